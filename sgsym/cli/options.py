"""The flags that several commands share, so that each means the same everywhere."""

import argparse
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from sgsym.core.errors import ParameterError, shown
from sgsym.core.grids import per_axis
from sgsym.core.limits import MAX_WINDOW
from sgsym.core.numerals import read_rational
from sgsym.exact.kernel import Kernel, kernel
from sgsym.exact.nd import KernelND, kernel_nd
from sgsym.fitting.edges import EDGE_RULES
from sgsym.fitting.weights import TAPERS

Value = TypeVar("Value")
_OFFSET_HELP = "where the fit is evaluated, from the window's centre; (M-1)/2 is causal (default: 0)"


def number(text: str) -> Fraction:
    value = read_rational(text)
    if value is None:
        raise argparse.ArgumentTypeError(f"expected a number such as 2, 0.5 or 1/3, not {shown(text)}")
    return value


def real(text: str) -> float:
    value = number(text)
    if abs(value) > 1e300:
        raise argparse.ArgumentTypeError(f"{shown(text)} is too large")
    return float(value)


def whole(text: str) -> int:
    value = read_rational(text)
    if value is None or value.denominator != 1:
        raise argparse.ArgumentTypeError(f"expected a whole number, not {shown(text)}")
    return value.numerator


def listed(read: Callable[[str], Value]) -> Callable[[str], tuple[Value, ...]]:
    """Reads values separated by commas."""
    return lambda text: tuple(map(read, text.split(",")))


def ranges(default_step: int) -> Callable[[str], list[int]]:
    """Reads `5:25`, `5:25:4` or `5,7,11:15`; both ends count."""

    def read(text: str) -> list[int]:
        values: list[int] = []
        for part in text.split(","):
            bounds = [whole(bound) for bound in part.split(":")]
            first, last = bounds[0], bounds[min(1, len(bounds) - 1)]
            step = bounds[2] if len(bounds) > 2 else default_step
            if len(bounds) > 3 or step < 1 or last < first:
                raise argparse.ArgumentTypeError(f"expected FIRST:LAST[:STEP], ascending, not {shown(part)}")
            if len(values) + (last - first) // step >= MAX_WINDOW:
                raise argparse.ArgumentTypeError(f"{shown(text)} has over {MAX_WINDOW:,} values; narrow it")
            values += range(first, last + 1, step)
        return list(dict.fromkeys(values))

    return read


def weights(text: str) -> str | tuple[Fraction, ...]:
    return text if text[:1].isalpha() else listed(number)(text)


def add_window_and_degree(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument("--window", type=whole, required=required, metavar="M", help="number of samples")
    parser.add_argument("--degree", type=whole, required=required, metavar="P", help="degree of the fit")


def add_deriv(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--deriv", type=whole, default=0, metavar="D", help="order of the derivative (default: 0, smoothing)"
    )


def add_offset(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--offset", type=number, default=Fraction(0), metavar="T", help=_OFFSET_HELP)


def add_weights(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--weights",
        type=weights,
        metavar="W",
        help=f"fit weights: 1,2,3,2,1, one of {', '.join(TAPERS)}, or a power such as welch^5",
    )


def add_kernel(parser: argparse.ArgumentParser) -> None:
    add_window_and_degree(parser)
    add_deriv(parser)
    add_offset(parser)
    add_weights(parser)


def kernel_from(arguments: argparse.Namespace) -> Kernel:
    return kernel(
        arguments.window,
        arguments.degree,
        arguments.deriv,
        offset=arguments.offset,
        weights=arguments.weights,
    )


def add_edges(parser: argparse.ArgumentParser, *, default: str | None = "fit") -> None:
    parser.add_argument(
        "--edges",
        choices=EDGE_RULES,
        default=default,
        help="the rule at the ends of the data; fit evaluates the first and last windows' polynomials"
        + (f" (default: {default})" if default else ""),
    )
    parser.add_argument(
        "--cval", type=number, default=Fraction(0), metavar="V", help="the value for --edges constant"
    )


def add_format(parser: argparse.ArgumentParser, formats: Sequence[str] = ("text", "json")) -> None:
    parser.add_argument("--format", choices=formats, default=formats[0], help=f"(default: {formats[0]})")


def axes(read: Callable[[str], Value]) -> Callable[[str], tuple[Value, ...]]:
    """Reads one value an axis: `5,7` or `5x7`."""
    return lambda text: listed(read)(text.replace("x", ","))


def add_kernel_of_any_dimension(parser: argparse.ArgumentParser, *, window_required: bool = True) -> None:
    """Like add_kernel, but each flag holds a tuple, of one entry for a one-dimensional filter."""
    parser.add_argument(
        "--window",
        type=axes(whole),
        required=window_required,
        metavar="M",
        help="number of samples; one an axis, as in 5,5, for more dimensions",
    )
    parser.add_argument(
        "--degree",
        type=axes(whole),
        required=True,
        metavar="P",
        help="degree of the fit; in more dimensions the total degree, or one an axis",
    )
    parser.add_argument(
        "--deriv", type=axes(whole), metavar="D", help="order of the derivative, one an axis (default: 0)"
    )
    parser.add_argument("--offset", type=axes(number), metavar="T", help=_OFFSET_HELP)
    add_weights(parser)


def single(name: str, values: Sequence[Value] | None, default: Value) -> Value:
    return default if values is None else per_axis(name, values, 1)[0]


def kernel_of_any_dimension(arguments: argparse.Namespace) -> Kernel | KernelND:
    window, degree = arguments.window, arguments.degree
    if len(window) == 1:
        deriv, offset = single("deriv", arguments.deriv, 0), single("offset", arguments.offset, 0)
        return kernel(window[0], single("degree", degree, 0), deriv, offset=offset, weights=arguments.weights)
    if arguments.weights is not None:
        raise ParameterError("weights", "weights apply to one dimension only; leave them out")
    return kernel_nd(
        window, degree[0] if len(degree) == 1 else degree, arguments.deriv, offset=arguments.offset
    )


def add_input_range(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input-range",
        type=lambda text: [whole(end) for end in text.split(":")],
        metavar="LOW:HIGH",
        help="the samples' limits: 0:4095 for a 12-bit ADC (default: those of their type)",
    )


def add_passes(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--passes", type=whole, default=1, metavar="N", help="how often it is applied (default: 1)"
    )


def add_band(parser: argparse.ArgumentParser, shapes: Sequence[str]) -> None:
    parser.add_argument(
        "--band", choices=shapes, default=shapes[0], help=f"a band's shape (default: {shapes[0]})"
    )
    parser.add_argument(
        "--band-width", type=real, metavar="W", help="its full width at half height, in samples"
    )
