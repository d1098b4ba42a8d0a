"""Verdicts on running filters, in words and as a map of correct digits."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sgsym.io.figures import literal_label, new_figure
from sgsym.verify.running.kernels import as_flag

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Verdict = Mapping[str, Any]
_MOST_LABELLED_CELLS = 400
_WORDS = {"ok": "ok", "wrong": "WRONG", "inconclusive": "inconclusive"}
_MARKS = {"ok": " ", "wrong": "*", "inconclusive": "?"}


def _headline(verdict: Verdict) -> str:
    named = ("window", "degree", "deriv", "offset")
    shown = named if as_flag(verdict["offset"]).strip("0,") else named[:-1]
    line = f"{_WORDS[verdict['verdict']]}: " + ", ".join(f"{name} {as_flag(verdict[name])}" for name in shown)
    if verdict["ok"] and verdict["taps"]:
        return f"{line}, with {verdict['taps']} taps"
    if verdict["verdict"] != "wrong":
        return line
    if verdict["digits"] is None:
        return f"{line} ({verdict['cause']})"
    worst, mild = (
        f"{verdict[key]} right digits" if verdict[key] >= 1 else "no right digit"
        for key in ("digits", "mild_digits")
    )
    if verdict["mild_digits"] < verdict["digits"] + 2:
        return f"{line} ({worst})"
    if verdict["cause"] == "ends only":
        return f"{line} ({mild} inside, {worst} at the ends)"
    return f"{line} ({mild} on mild data, {worst} at worst)"


def _worst_text(worst: Mapping[str, Any]) -> str:
    if worst["found"] == worst["expected"]:
        return "none: every output is the exact one, rounded"
    found, expected = ("no number" if worst[key] is None else worst[key] for key in ("found", "expected"))
    place = f"output {as_flag(worst['position'])} of {as_flag(worst['length'])}"
    return f"{place}, on {worst['probe']}: found {found}, expected {expected}"


def verdict_text(verdict: Verdict, function: str | None = None) -> str:
    rows = [("function", function)] if function else []
    if verdict["cause"]:
        rows.append(("cause", f"{verdict['cause']}: {verdict['detail']}"))
    if verdict["worst"] and verdict["verdict"] != "inconclusive":
        unit = "of sum|C| * max|y|" if verdict["output_type"].startswith(("float", "double")) else "unit(s)"
        rows += [
            ("correct digits", verdict["digits"]),
            ("tolerance", f"{verdict['tolerance']:.2g} {unit}, for {verdict['output_type']}"),
            ("edge rule", verdict["edges"] or "none of the known ones"),
            ("worst position", _worst_text(verdict["worst"])),
        ]
    rows += [("note", note) for note in verdict["notes"]]
    if verdict["ok"] and verdict["not_tried"]:
        rows.append(("not tried", "; ".join(verdict["not_tried"])))
    return "\n  ".join([_headline(verdict), *(f"{label:<16}{text}" for label, text in rows)])


def _axes(verdicts: Sequence[Verdict]) -> tuple[list[str], list[str], dict[tuple[str, str], Verdict]]:
    cells = {(as_flag(verdict["window"]), as_flag(verdict["degree"])): verdict for verdict in verdicts}
    windows, degrees = (
        list(dict.fromkeys(map(as_flag, sorted(verdict[name] for verdict in verdicts))))
        for name in ("window", "degree")
    )
    return windows, degrees, cells


def _summary(verdicts: Sequence[Verdict]) -> list[str]:
    wrong, unsure = ([v for v in verdicts if v["verdict"] == word] for word in ("wrong", "inconclusive"))
    lines = [f"{len(wrong)} of {len(verdicts)} are wrong."]
    if wrong:
        lines += ["The worst:", verdict_text(min(wrong, key=lambda verdict: verdict["digits"] or 0))]
    if unsure:
        lines += [f"{len(unsure)} are inconclusive (?). The first:", verdict_text(unsure[0])]
    if not wrong and not unsure:
        lines += ["The least exact:", verdict_text(min(verdicts, key=lambda verdict: verdict["digits"]))]
    return lines


def map_text(verdicts: Sequence[Verdict], function: str | None = None) -> str:
    windows, degrees, cells = _axes(verdicts)

    def cell(verdict: Verdict | None) -> str:
        if verdict is None:
            return ""
        return ("-" if verdict["digits"] is None else f"{verdict['digits']:.1f}") + _MARKS[verdict["verdict"]]

    subject = f" of {function}" if function else ""
    lines = [f"Correct digits{subject}; * is outside the tolerance, - gave no output to measure.", ""]
    lines.append("window \\ degree" + "".join(f"{degree:>6} " for degree in degrees))
    lines += [
        f"{window:>15}" + "".join(f"{cell(cells.get((window, d))):>7}" for d in degrees) for window in windows
    ]
    return "\n".join(line.rstrip() for line in [*lines, "", *_summary(verdicts)])


def map_figure(verdicts: Sequence[Verdict], title: str) -> "Figure":
    windows, degrees, cells = _axes(verdicts)
    digits = np.full((len(degrees), len(windows)), np.nan)
    figure = new_figure(min(4 + 0.5 * len(windows), 12), min(2 + 0.35 * len(degrees), 8))
    axes = figure.add_subplot()
    for (window, degree), verdict in cells.items():
        row, column = degrees.index(degree), windows.index(window)
        digits[row, column] = value = verdict["digits"] or 0
        if digits.size <= _MOST_LABELLED_CELLS:
            label = f"{value:.0f}{_MARKS[verdict['verdict']].strip()}"
            axes.text(
                column, row, label, ha="center", va="center", size=8, color="white" if value < 9 else "black"
            )
    image = axes.imshow(digits, origin="lower", aspect="auto", vmin=0, vmax=16, cmap="viridis")
    for axis, values in ((axes.xaxis, windows), (axes.yaxis, degrees)):
        step = len(values) // 21 + 1
        axis.set_ticks(range(0, len(values), step), values[::step])
    axes.set(xlabel="window", ylabel="degree", title=literal_label(title))
    figure.colorbar(image, label="correct digits (* outside the tolerance)")
    return figure
