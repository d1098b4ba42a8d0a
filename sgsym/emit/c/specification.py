"""What a C filter must compute: the arguments of emit_c, checked. Schemes and checker both start from here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from sgsym.core.errors import ParameterError
from sgsym.core.parameters import one_of, rational, sequence, whole_number, whole_range
from sgsym.core.rounding import FLOAT32
from sgsym.emit.c.program import Interval
from sgsym.emit.c.targets import FLOAT_TYPES, INTEGER_TYPES, RESERVED_NAMES, IntegerType
from sgsym.emit.floats import FloatType
from sgsym.emit.request import FilterRequest, checked_name, filter_request
from sgsym.exact.kernel import Kernel, varied
from sgsym.exact.nd import KernelND

# Every window that can be chosen is proved, in time that grows with the cube of the largest.
MAX_ADJUSTABLE_WINDOW = 255
MAX_ADJUSTABLE_DEGREE = 8


@dataclass(frozen=True)
class Integers:
    sample: IntegerType
    output: IntegerType
    inputs: Interval
    period: int | None
    max_error: Fraction | None

    def circle(self, request: FilterRequest) -> Interval | None:
        """The values among which this output wraps; None if it saturates, as a derivative does."""
        if self.period is None or request.axes[0].deriv:
            return None
        count, limits = self.period * request.scale, self.output.range
        if count.denominator != 1 or not 2 <= count <= limits.span + 1:
            raise ParameterError(
                "period",
                f"the smoothed value wraps after period times scale, here {count}; that must be a whole number "
                f"from 2 to {limits.span + 1:,}, the count of the output type's values",
            )
        low = self.inputs.low * request.scale // 1
        circle = Interval(low, low + int(count) - 1)
        start = max(limits.low, -(int(count) // 2))
        return circle if limits.holds(circle) else Interval(start, start + circle.span)


@dataclass(frozen=True)
class Specification:
    """One request an output. With `adjustable`, their window is the largest of those chosen at run time."""

    requests: tuple[FilterRequest, ...]
    numbers: Integers | FloatType
    adjustable: bool

    @property
    def window(self) -> int:
        return self.requests[0].axes[-1].window

    @property
    def windows(self) -> range:
        """Those that can be chosen at run time."""
        return range((self.requests[0].axes[0].degree + 1) | 1, self.window + 1, 2)

    def at_window(self, request: FilterRequest, window: int) -> FilterRequest:
        """The output when `window` is chosen."""
        k = _with_window(one_axis(request), window)
        return replace(request, kernel=k, axes=(replace(request.axes[0], window=window, offset=k.offset),))

    @property
    def sample_bits(self) -> int:
        numbers = self.numbers
        return (
            numbers.sample.bits if isinstance(numbers, Integers) else 32 if numbers.binary == FLOAT32 else 64
        )

    def integer_flags(self, ranged: bool) -> dict[str, object]:
        numbers = self.numbers
        if not isinstance(numbers, Integers):
            return {}
        inputs = f"{numbers.inputs.low}:{numbers.inputs.high}" if ranged else None
        return {"input-range": inputs, "period": numbers.period, "max-error": numbers.max_error}

    def command(self, more: Mapping[str, object]) -> list[str]:
        """The command that makes the same files."""
        first, changed = self.requests[0], dict(more)
        if len(self.requests) > 1:
            scales = [str(request.scale) for request in self.requests]
            changed |= {
                "deriv": None,
                "derivs": ",".join(str(request.axes[0].deriv) for request in self.requests),
            }
            changed |= {"scale": ",".join(scales)} if len(set(scales)) > 1 else {}
        if self.adjustable:
            changed |= {"window": None, "max-window": self.window}
        return first.command("c", changed)

    @property
    def labels(self) -> list[str]:
        """What tells the outputs' names apart."""
        return [f"_d{request.axes[0].deriv}" * (len(self.requests) > 1) for request in self.requests]

    @property
    def has_ends(self) -> bool:
        first = self.requests[0]
        return first.edges == "fit" and len(first.axes) == 1 and self.window > 1 and not self.adjustable


def one_axis(request: FilterRequest) -> Kernel:
    assert isinstance(request.kernel, Kernel)
    return request.kernel


def _with_window(k: Kernel, window: int) -> Kernel:
    """A causal filter stays causal."""
    return varied(k, window=window, offset=window // 2 if k.offset else 0)


def check_max_window(max_window: object) -> int:
    return whole_number("max_window", max_window, least=3, most=MAX_ADJUSTABLE_WINDOW)


def _at_largest_window(k: Kernel | KernelND, max_window: object) -> Kernel:
    window = check_max_window(max_window)
    if not isinstance(k, Kernel) or k.weights or window % 2 == 0:
        raise ParameterError(
            "max_window", "max_window must be odd, for a filter in one dimension with equal weights"
        )
    if k.offset not in (0, Fraction(k.window - 1, 2)):
        raise ParameterError(
            "offset",
            f"with max_window, offset must be 0; or {Fraction(k.window - 1, 2)}, for a window's newest sample",
        )
    whole_number("degree, with max_window,", k.degree, most=MAX_ADJUSTABLE_DEGREE)
    return _with_window(k, window)


def output_requests(
    k: Kernel | KernelND,
    name: str,
    derivs: object,
    max_window: object,
    *,
    delta: object,
    scale: object,
    edges: str,
    cval: object,
) -> tuple[FilterRequest, ...]:
    checked_name(name, RESERVED_NAMES)
    filter_request(k, name, delta=1, scale=1, edges=edges, cval=cval)
    k = k if max_window is None else _at_largest_window(k, max_window)
    kernels = [k]
    if derivs is not None:
        orders = [whole_number("derivs", order) for order in sequence("derivs", derivs)]
        if not isinstance(k, Kernel) or k.deriv:
            raise ParameterError("derivs", "derivs stands in place of deriv, for a filter in one dimension")
        if not orders or len(set(orders)) < len(orders):
            raise ParameterError("derivs", "derivs must name each derivative once, as in 0,1,2")
        kernels = [varied(k, deriv=order) for order in orders]
    scales = list(scale) if isinstance(scale, Sequence) and not isinstance(scale, str | bytes) else [scale]
    if len(scales) not in (1, len(kernels)):
        raise ParameterError(
            "scale", f"scale must be one number, or one for each of derivs; there are {len(scales)}"
        )
    return tuple(
        filter_request(one, name, delta=delta, scale=scales[number % len(scales)], edges=edges, cval=cval)
        for number, one in enumerate(kernels)
    )


def _inputs(input_range: object, sample: IntegerType, period: int | None) -> Interval:
    inputs = Interval(*whole_range("input_range", input_range, *sample.range))
    if period is None:
        return inputs
    if input_range is None:
        low = 0 if period - 1 <= inputs.high else -(period // 2)
        return Interval(low, low + period - 1)
    if inputs.span > period:
        raise ParameterError("input_range", f"input_range must span at most one period, {period}")
    return inputs


def number_format(
    first: FilterRequest,
    type: str,
    output_type: str | None,
    input_range: object,
    period: object,
    max_error: object,
) -> Integers | FloatType:
    if one_of("type", type, [*FLOAT_TYPES, *INTEGER_TYPES]) in FLOAT_TYPES:
        if (input_range is not None, period, max_error) != (False, None, None) or output_type not in (
            None,
            type,
        ):
            raise ParameterError(
                "type",
                "input_range, output_type, period and max_error are for integer types; set type to one",
            )
        return FLOAT_TYPES[type]
    sample = INTEGER_TYPES[type]
    output = INTEGER_TYPES[one_of("output_type", output_type or type, INTEGER_TYPES)]
    turn = None if period is None else whole_number("period", period, least=3, most=1 << sample.bits)
    inputs = _inputs(input_range, sample, turn)
    if first.edges == "constant":
        whole_number("cval", first.cval, least=inputs.low, most=inputs.high)
    allowed = None if max_error is None else rational("max_error", max_error)
    if allowed is not None and allowed < Fraction(1, 2):
        raise ParameterError(
            "max_error",
            "max_error must be at least 1/2, the error of rounding; leave it out for exact results",
        )
    return Integers(sample, output, inputs, turn, allowed)


def check_combination(specification: Specification, target: str, scheme: str | None, self_test: bool) -> None:
    first, numbers = specification.requests[0], specification.numbers
    if len(first.axes) > 1 and (isinstance(numbers, Integers) or self_test):
        raise ParameterError("type", "a filter in two dimensions has type float or double, and no self-test")
    if (specification.sample_bits, target) == (64, "avr"):
        raise ParameterError("type", "double has only 32 bits on AVR; use type float")
    shortened = isinstance(numbers, Integers) and numbers.max_error
    if specification.adjustable and (first.edges != "fit" or scheme or shortened):
        raise ParameterError(
            "max_window",
            "max_window makes a stream with no fixed taps; leave out edges, scheme and max_error",
        )
