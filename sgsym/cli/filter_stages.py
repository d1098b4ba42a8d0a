"""The flags of `filter` that speak in units of x, and how they become the runtime's arguments."""

import argparse
import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgsym.cli import options
from sgsym.core.errors import ParameterError, shown
from sgsym.core.numerals import read_rational
from sgsym.files.choices import TIME_UNITS
from sgsym.files.series import Series
from sgsym.files.writing.arranging import x_outgrows_floats
from sgsym.runtime.shapes import Floats

_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}
_ROUNDING = 1e-9  # of a step, so that 0.3 is three steps of 0.1


class Distance(NamedTuple):
    """In units of x; or, with a `unit`, a duration."""

    amount: float
    unit: str | None


def _distance(text: str) -> Distance:
    unit = next((unit for unit in _SECONDS if text.endswith(unit)), None)
    amount = text.removesuffix(unit or "").strip()
    if read_rational(amount) is None:
        raise argparse.ArgumentTypeError(
            f"expected a number, or a duration in one of {', '.join(_SECONDS)}, not {shown(text)}"
        )
    return Distance(options.real(amount), unit)


def add_stages(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "real signals (where x holds dates, a length may be 90s, 6h or 7d)"
    ).add_argument
    add("--span", type=_distance, metavar="LENGTH", help="the window in units of x, in place of --window")
    add(
        "--breaks",
        action="append",
        default=[],
        metavar="X",
        help="values of x at which a new piece starts, as a,b or repeated; each piece has its own ends",
    )
    add(
        "--max-gap",
        type=_distance,
        metavar="LENGTH",
        help="samples further apart in x are in separate pieces, and the gap stays blank; "
        "without x, the most missing samples to fill",
    )
    add(
        "--robust",
        nargs="?",
        const=True,
        default=False,
        choices=("upper", "lower"),
        help="reweight against outliers, or follow the upper or lower envelope",
    )
    add("--period", type=options.real, metavar="P", help="the data are angles: 360 for degrees")


def _in_units_of_x(name: str, distance: Distance, series: Series) -> float:
    if distance.unit is None:
        return distance.amount
    if series.time_unit is None:
        raise ParameterError(name, f"{name}: x holds no dates, so give a plain number, in the units of x")
    return distance.amount * _SECONDS[distance.unit] / TIME_UNITS[series.time_unit]


def _max_gap(arguments: argparse.Namespace, series: Series) -> float:
    """The flag means a distance on any x, where the runtime counts the missing samples of an even one."""
    distance = _in_units_of_x("max_gap", arguments.max_gap, series)
    if series.positions is not None or (series._written.x_cells is None and arguments.delta is None):
        return distance
    steps = min(distance / abs(series.delta) + _ROUNDING, len(series.x))
    if steps < 1:
        raise ParameterError(
            "max_gap",
            f"max_gap must be at least the step of x, {abs(series.delta):g}, or no two samples join",
        )
    return math.floor(steps) - 1


def _moment(text: str, origin: np.datetime64) -> np.datetime64:
    try:
        day = origin.astype("M8[D]").item()
        clock = re.match(r"\d\d:", text)
        moment = datetime.combine(day, time.fromisoformat(text)) if clock else datetime.fromisoformat(text)
    except ValueError:
        raise ParameterError(
            "breaks", f"breaks: write {shown(text)} as the file does, or as in 2024-01-31T12:00"
        ) from None
    return np.datetime64(moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment)


def _place(text: str, series: Series) -> tuple[float, Floats]:
    """A value of x, and x itself, counted from one origin."""
    cells: Sequence[str] = series._written.x_cells or ()
    if series.origin is not None and series.time_unit is not None:
        if (row := next((row for row, cell in enumerate(cells) if cell == text), None)) is not None:
            return series.x[row], series.x
        unit = np.timedelta64(TIME_UNITS[series.time_unit], "s")
        return float((_moment(text, series.origin) - series.origin) / unit), series.x
    if (value := read_rational(text)) is None or abs(value) > 1e300:
        raise ParameterError("breaks", f"breaks must be values of x, not {shown(text)}")
    if not x_outgrows_floats(series):
        return float(value), series.x
    first = Decimal(cells[0].replace(series._written.mark, "."))
    x = np.arange(len(cells)) * series.delta if series.positions is None else series.positions
    return float(Decimal(value.numerator) / value.denominator - first), x - x[0]


def _reaches(text: str, series: Series) -> NDArray[np.bool_]:
    """True where x has just come to a value or passed it, in either direction."""
    value, x = _place(text, series)
    ahead, steps = value - x, np.diff(x)
    ahead[np.abs(ahead) <= _ROUNDING * np.abs(steps).mean()] = 0
    return np.append(ahead[0] == 0, (ahead[:-1] != 0) & (np.sign(ahead[:-1]) != np.sign(ahead[1:])))


def _break_texts(arguments: argparse.Namespace) -> list[str]:
    return [text.strip() for listed in arguments.breaks for text in listed.split(",")]


def check_breaks(arguments: argparse.Namespace, every: Sequence[Series]) -> None:
    for text in _break_texts(arguments):
        if not any(_reaches(text, series).any() for series in every):
            ends = x_text(every[0], 0), x_text(every[0], -1)
            raise ParameterError(
                "breaks", f"breaks: x never reaches {text}; it runs from {ends[0]} to {ends[1]}"
            )


def _starts(arguments: argparse.Namespace, series: Series) -> NDArray[np.bool_] | None:
    starts = np.zeros(len(series.x), bool)
    starts[series.breaks] = True
    for text in _break_texts(arguments):
        starts |= _reaches(text, series)
    starts[0] = False
    return starts if starts.any() else None


def x_text(series: Series, sample: int) -> str:
    cells = series._written.x_cells
    return f"{series.x[sample]:g}" if cells is None else cells[sample]


def stages_from(arguments: argparse.Namespace, series: Series) -> dict[str, Any]:
    """The keywords that `savgol_filter`, `standard_errors` and `choose_filter` share."""
    return {
        "offset": arguments.offset,
        "weights": arguments.weights,
        "passes": arguments.passes,
        "breaks": _starts(arguments, series),
        "max_gap": None if arguments.max_gap is None else _max_gap(arguments, series),
        "period": arguments.period,
        "robust": arguments.robust,
    }


def span_from(arguments: argparse.Namespace, series: Series) -> float | None:
    return None if arguments.span is None else _in_units_of_x("span", arguments.span, series)
