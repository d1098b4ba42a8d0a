"""A family of filters as a table: one column a filter, one row a place, as in the papers."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_TABLE_CELLS, MAX_TABLE_FILTERS, check_cost
from sgsym.core.parameters import window_and_degree
from sgsym.core.rounding import decimal_text
from sgsym.exact.kernel import Kernel, kernel
from sgsym.fitting.basis import check_window_cost
from sgsym.fitting.weights import WeightsLike, weights_text
from sgsym.io.render import render

NUMBER_STYLES = ("integers", "fractions", "decimals")
NAMED_OFFSETS = ("first", "last", "all")
_PARAMETERS = ("window", "degree", "deriv", "offset")


@dataclass(frozen=True)
class NumberStyle:
    name: str = "integers"
    places: int = 6

    def entries(self, numerators: Sequence[int], denominator: int) -> list[str]:
        if self.name == "integers":
            return list(map(str, numerators))
        values = (Fraction(numerator, denominator) for numerator in numerators)
        return [
            str(value) if self.name == "fractions" else decimal_text(value, self.places) for value in values
        ]


@dataclass(frozen=True)
class Grid:
    """Cells as text. The first `heads` rows and the first column are labels."""

    title: str
    heads: int
    rows: list[list[str]]

    @property
    def aligned(self) -> list[list[str]]:
        widths = [max(3, *map(len, column)) for column in zip(*self.rows, strict=True)]
        return [list(map(str.rjust, row, widths)) for row in self.rows]


def _offsets(window: int, offset: str | Fraction) -> list[Fraction]:
    if not isinstance(offset, str):
        return [offset]
    steps = {"first": [0], "last": [window - 1], "all": range(window)}[offset]
    return [step - Fraction(window - 1, 2) for step in steps]


def family(
    windows: Sequence[int],
    degrees: Sequence[int],
    derivs: Sequence[int],
    offset: str | Fraction = Fraction(0),
    weights: WeightsLike = None,
) -> list[Kernel]:
    """Every combination that is a filter. `offset` is a number or one of NAMED_OFFSETS."""
    count = len(degrees) * len(derivs) * (sum(windows) if offset == "all" else len(windows))
    if count > MAX_TABLE_FILTERS or count * max(windows) > MAX_TABLE_CELLS:
        raise ParameterError(
            "windows",
            f"windows: {count:,} filters of up to {max(windows):,} samples pass the limits of a table "
            f"({MAX_TABLE_FILTERS:,} filters, {MAX_TABLE_CELLS:,} cells); ask for fewer",
        )
    # With one degree and one deriv, leaving a column out would hide a mistake.
    lenient = len(degrees) * len(derivs) > 1
    wanted = [
        (*window_and_degree(window, degree), deriv)
        for degree, deriv, window in product(degrees, derivs, windows)
        if not lenient or (deriv <= degree < window) or min(window - 1, degree, deriv) < 0
    ] or [(*window_and_degree(windows[0], degrees[0]), derivs[0])]
    widest, highest = max(windows), max(degree for _, degree, _ in wanted)
    check_window_cost(widest, highest, offset if isinstance(offset, Fraction) else Fraction(0))
    check_cost(count * (widest + 20 * highest), highest, (highest + 1) * widest.bit_length(), "ask for fewer")
    return [
        kernel(window, degree, deriv, offset=point, weights=weights)
        for window, degree, deriv in wanted
        for point in _offsets(window, offset)
    ]


def _places(kernels: Sequence[Kernel]) -> list[int]:
    """Every 2i that some kernel has."""
    return sorted({u for window in {k.window for k in kernels} for u in range(1 - window, window, 2)})


def _column(k: Kernel, style: NumberStyle, places: Sequence[int]) -> list[str]:
    entries = dict(
        zip(range(1 - k.window, k.window, 2), style.entries(k.numerators, k.denominator), strict=True)
    )
    return [entries.get(u, "") for u in places]


def _weights_label(kernels: Sequence[Kernel]) -> str | None:
    widest = max(kernels, key=lambda k: k.window)
    return weights_text(widest.weights) if widest.weights else None


def family_grid(kernels: Sequence[Kernel], style: NumberStyle) -> Grid:
    """What all columns share stands in the title, and what varies in rows above them."""
    values = {name: [str(getattr(k, name)) for k in kernels] for name in _PARAMETERS}
    varying = [name for name in _PARAMETERS if name == "window" or len(set(values[name])) > 1]
    shared = [f"{name} {values[name][0]}" for name in _PARAMETERS if name not in varying]
    if weights := _weights_label(kernels):
        shared.append(f"weights {weights}")
    places = _places(kernels)
    labels = [str(Fraction(u, 2)) for u in places]
    rows = [[name, *values[name]] for name in varying]
    rows += map(list, zip(labels, *(_column(k, style, places) for k in kernels), strict=True))
    if style.name == "integers":
        rows.append(["norm", *(str(k.denominator) for k in kernels)])
    return Grid(
        "Savitzky-Golay coefficients" + (": " if shared else "") + ", ".join(shared), len(varying), rows
    )


def _csv(kernels: Sequence[Kernel], style: NumberStyle) -> str:
    """One filter a row, which is what data frames and databases expect."""
    places, weights = _places(kernels), _weights_label(kernels)
    extra = ["weights"] * bool(weights) + ["norm"] * (style.name == "integers")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_PARAMETERS, *extra, *(decimal_text(Fraction(u, 2), u % 2) for u in places)])
    for k in kernels:
        stated = {"weights": weights, "norm": k.denominator}
        parameters = (getattr(k, name) for name in _PARAMETERS)
        writer.writerow([*parameters, *map(stated.get, extra), *_column(k, style, places)])
    return text.getvalue()


def _latex_cell(cell: str) -> str:
    return f"${cell}$" if cell and not cell.isalpha() else cell


def table_text(kernels: Sequence[Kernel], style: NumberStyle, output_format: str) -> str:
    """The table as "text", "markdown", "csv" or "latex"."""
    if output_format == "csv":
        return _csv(kernels, style)
    grid = family_grid(kernels, style)
    if output_format == "latex":
        grid = Grid(grid.title, grid.heads, [list(map(_latex_cell, row)) for row in grid.rows])
    suffix = {"text": "txt", "markdown": "md", "latex": "tex"}[output_format]
    text = render(f"tables/table.{suffix}", None, grid=grid)
    return "".join(line.rstrip() + "\n" for line in text.splitlines())


def kernel_record(k: Kernel, style: NumberStyle) -> dict[str, object]:
    """A kernel for JSON. Fractions and decimals are strings, so that no reader rounds them again."""
    record: dict[str, object] = {name: getattr(k, name) for name in (*_PARAMETERS, "weights")}
    if style.name == "integers":
        return record | {"numerators": k.numerators, "denominator": k.denominator}
    return record | {"coefficients": style.entries(k.numerators, k.denominator)}
