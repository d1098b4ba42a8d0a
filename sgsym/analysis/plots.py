"""The pictures of `analyze`, `filter` and `peaks`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sgsym.analysis.response import RelativeGain
from sgsym.analysis.units import Units
from sgsym.exact.kernel import Kernel, describe
from sgsym.io.figures import literal_label, new_figure
from sgsym.runtime.shapes import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_IN_LEGEND, _MOST_DOTS = 8, 5000
_LABEL_SIZE, _LINE_SPACING, _LABEL_ROOM = 7, 1.3, 0.25


def kernel_figure(k: Kernel, units: Units) -> "Figure":
    figure = new_figure(9, 3.6)
    left, right = figure.subplots(1, 2)
    places, taps = np.array(k.places, dtype=float), np.array(k.coefficients, dtype=float)
    if k.window <= 101:
        left.stem(places, taps, basefmt="k-")
    else:
        left.plot(places, taps)
    left.set(xlabel="place i (samples from the centre)", ylabel="coefficient")
    gain = RelativeGain(k)
    nyquist = units.frequency(1)
    right.plot(nyquist * gain.frequencies, 20 * np.log10(np.maximum(gain.gains, 1e-9)))
    if cutoff := gain.cutoff():
        right.plot(nyquist * cutoff, -3.01, "o", label=f"cutoff {nyquist * cutoff:.3g}")
        right.set_xlim(0, nyquist * min(1, 10 * cutoff))
        right.legend(loc="upper right")
    right.set_ylim(bottom=-60)
    ylabel = "gain over the ideal derivative (dB)" if k.deriv else "gain (dB)"
    right.set(xlabel=f"frequency ({'Hz' if units.rate else 'share of Nyquist'})", ylabel=ylabel)
    right.grid(alpha=0.3)
    figure.suptitle(describe(k)[:120])
    return figure


def _panels(x_label: str, y_label: str, deriv: int, title: str) -> tuple["Figure", "Axes", "Axes"]:
    """The data's panel, and the result's, which is the same one unless the result is a derivative."""
    figure = new_figure(8, 5.5 if deriv else 4)
    panels = figure.subplots(2 if deriv else 1, sharex=True, squeeze=False)[:, 0]
    panels[0].set(title=literal_label(title), ylabel=literal_label(y_label))
    panels[-1].set_xlabel(literal_label(x_label))
    if deriv:
        panels[1].set_ylabel(f"derivative {deriv}")
        panels[1].axhline(0, color="0.7", linewidth=0.6)
    return figure, panels[0], panels[-1]


def _draw_data(axes: "Axes", x: Any, y: Floats, color: str) -> None:
    axes.plot(x, y, "." if len(y) <= _MOST_DOTS else ",", color=color, alpha=0.4, markersize=3, zorder=1)


def filtered_figure(
    x: Any,
    x_label: str,
    names: Sequence[str],
    data: Floats,
    results: Floats,
    errors: Floats | None,
    deriv: int,
    title: str,
) -> "Figure":
    figure, above, below = _panels(x_label, names[0] if len(names) == 1 else "value", deriv, title)
    curves = []
    for number, (line, result) in enumerate(zip(data, results, strict=True)):
        _draw_data(above, x, line, "0.3" if len(names) == 1 else f"C{number % 10}")
        curves += below.plot(x, result, color=f"C{number % 10}", linewidth=1.2)
    if errors is not None and len(x) <= 20 * _MOST_DOTS:
        # The errors inside a long gap can dwarf the curve, and must not set the scale.
        below.set_ylim(below.get_ylim())
        for curve, result, error in zip(curves, results, errors, strict=True):
            below.fill_between(
                x, result - error, result + error, color=curve.get_color(), alpha=0.25, linewidth=0
            )
    if 1 < len(names) <= _MOST_IN_LEGEND:
        below.legend(curves, list(map(literal_label, names)), loc="upper right")
    return figure


class Mark(NamedTuple):
    x: Any
    height: float
    label: str
    prominence: float


def _label_apart(axes: "Axes", marks: Sequence[Mark], x: Any, y: Floats, sign: int) -> None:
    """Upright labels, the most prominent first. Each clears the data, and steps aside for others or is left out."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    points = 72 / axes.figure.dpi

    def on_page(x: Any, y: Any) -> Floats:
        return np.asarray(axes.transData.transform(np.column_stack([axes.convert_xunits(x), y])) * points)

    data, room = on_page(x, y)[~np.isnan(y)], _LABEL_SIZE * _LINE_SPACING
    taken = np.empty(0)
    for mark in sorted(marks, key=lambda mark: -mark.prominence):
        ((across, up),) = on_page(mark.x, mark.height)
        places = np.concatenate([[across], taken - room, taken + room])
        places = places[np.abs(places - across) <= room]
        free = places[(np.abs(places[:, None] - taken) > 0.99 * room).all(axis=1)]
        if not free.size:
            continue
        place = free[np.argmin(np.abs(free - across))]
        taken = np.append(taken, place)
        beneath = data[np.abs(data[:, 0] - place) < room / 2, 1]
        rise = np.max(sign * (beneath - up), initial=0) + _LABEL_SIZE
        leader = {"arrowstyle": "-", "color": "C3", "linewidth": 0.4, "relpos": (0.5, sign < 0), "shrinkA": 0}
        axes.annotate(
            mark.label,
            (mark.x, mark.height),
            (place - across, sign * rise),
            textcoords="offset points",
            arrowprops=leader,
            rotation=90,
            ha="center",
            va="bottom" if sign > 0 else "top",
            size=_LABEL_SIZE,
            color="C3",
            in_layout=False,
        )


def peaks_figure(
    x: Any,
    x_label: str,
    name: str,
    y: Floats,
    curve: Floats,
    deriv: int,
    marks: Sequence[Mark],
    kind: str,
    title: str,
) -> "Figure":
    """`curve` is the derivative in which the peaks were found. Marks lie on the smoothed data."""
    figure, above, below = _panels(x_label, name, deriv, title)
    _draw_data(above, x, y, "0.3")
    below.plot(x, curve, linewidth=1)
    places, heights = [mark.x for mark in marks], [mark.height for mark in marks]
    if marks:
        above.plot(places, heights, "|", color="C3", markersize=5)
    if marks and deriv:
        below.vlines(places, 0, 0.05, "C3", linewidth=0.7, transform=below.get_xaxis_transform())
    bottom, top = above.get_ylim()
    room = _LABEL_ROOM * (top - bottom)
    above.set_ylim((bottom - room, top) if kind == "minima" else (bottom, top + room))
    _label_apart(above, marks, x, y, -1 if kind == "minima" else 1)
    return figure
