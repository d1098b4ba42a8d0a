"""Verdicts on running filters, in words and as a map of correct digits."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sgsym.io.figures import literal_label, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Verdict = Mapping[str, Any]
_MOST_LABELLED_CELLS = 400


def _parameters(verdict: Verdict) -> str:
    offset = f", offset {verdict['offset']}" if verdict["offset"] else ""
    return f"window {verdict['window']}, degree {verdict['degree']}, deriv {verdict['deriv']}{offset}"


def verdict_text(verdict: Verdict) -> str:
    lines = [f"{'ok' if verdict['ok'] else 'WRONG'}: {_parameters(verdict)}"]
    if verdict["cause"]:
        lines.append(f"cause           {verdict['cause']}: {verdict['detail']}")
    if worst := verdict["worst"]:
        unit = "of sum|C| * max|y|" if verdict["output_type"].startswith(("float", "double")) else "unit(s)"
        lines += [
            f"correct digits  {verdict['digits']}",
            f"tolerance       {verdict['tolerance']:.2g} {unit}, for {verdict['output_type']}",
            f"edge rule       {verdict['edges'] or 'none of the known ones'}",
            f"worst position  output {worst['position']} of {worst['length']}, on {worst['probe']}: "
            f"found {'no number' if worst['found'] is None else worst['found']}, expected {worst['expected']}",
        ]
    return "\n  ".join(lines)


def _axes(verdicts: Sequence[Verdict]) -> tuple[list[int], list[int], dict[tuple[int, int], Verdict]]:
    cells = {(verdict["window"], verdict["degree"]): verdict for verdict in verdicts}
    return sorted({window for window, _ in cells}), sorted({degree for _, degree in cells}), cells


def map_text(verdicts: Sequence[Verdict]) -> str:
    windows, degrees, cells = _axes(verdicts)

    def cell(verdict: Verdict | None) -> str:
        if verdict is None:
            return ""
        return ("-" if verdict["digits"] is None else f"{verdict['digits']:.1f}") + " *"[not verdict["ok"]]

    lines = ["Correct digits; * is outside the tolerance, - gave no output.", ""]
    lines.append("window \\ degree" + "".join(f"{degree:>6} " for degree in degrees))
    lines += [
        f"{window:>15}" + "".join(f"{cell(cells.get((window, d))):>7}" for d in degrees) for window in windows
    ]
    wrong = [verdict for verdict in verdicts if not verdict["ok"]]
    lines += ["", f"{len(wrong)} of {len(verdicts)} are wrong."]
    if wrong:
        lines += ["The worst:", verdict_text(min(wrong, key=lambda verdict: verdict["digits"] or 0))]
    return "\n".join(line.rstrip() for line in lines)


def map_figure(verdicts: Sequence[Verdict], title: str) -> "Figure":
    windows, degrees, cells = _axes(verdicts)
    digits = np.full((len(degrees), len(windows)), np.nan)
    figure = new_figure(min(4 + 0.5 * len(windows), 12), min(2 + 0.35 * len(degrees), 8))
    axes = figure.add_subplot()
    for (window, degree), verdict in cells.items():
        row, column = degrees.index(degree), windows.index(window)
        digits[row, column] = value = verdict["digits"] or 0
        if digits.size <= _MOST_LABELLED_CELLS:
            label = f"{value:.0f}{'' if verdict['ok'] else '*'}"
            axes.text(
                column, row, label, ha="center", va="center", size=8, color="white" if value < 9 else "black"
            )
    image = axes.imshow(digits, origin="lower", aspect="auto", vmin=0, vmax=16, cmap="viridis")
    for axis, values in ((axes.xaxis, windows), (axes.yaxis, degrees)):
        step = len(values) // 21 + 1
        axis.set_ticks(range(0, len(values), step), list(map(str, values[::step])))
    axes.set(xlabel="window", ylabel="degree", title=literal_label(title))
    figure.colorbar(image, label="correct digits (* outside the tolerance)")
    return figure
