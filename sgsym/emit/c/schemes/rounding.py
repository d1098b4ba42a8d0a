"""From an exact sum to an output: times a fraction, to nearest with ties away from zero, saturated or wrapped.

There are two ways without a division. One multiplies by the fraction in fixed point, with enough digits. The
other estimates the quotient, and corrects it from the remainder, which needs only the sum's low word.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from math import ceil, floor

from sgsym.core.rounding import nearest_integer
from sgsym.emit.c import program as p
from sgsym.emit.c.cost import cheapest, routine_cost
from sgsym.emit.c.program import Interval, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.sums import weighted_sum
from sgsym.emit.c.targets import Target

_MOST_ESTIMATES = 3
_HALF = Fraction(1, 2)
_Way = tuple[list[p.Statement], Value]


@dataclass(frozen=True)
class Finish:
    """What becomes of a rounded result: it wraps within `limits`, or saturates at them."""

    limits: Interval
    wraps: bool

    def of(self, result: Value) -> Value:
        if not self.wraps:
            return v.clamped(result, self.limits)
        period = self.limits.span + 1
        reach = result.range.magnitude + self.limits.magnitude + 2 * period
        word = 32 if period.bit_count() == 1 else v.word_for(Interval(-2 * reach, 2 * reach))
        return p.Wrap(word, self.limits, v.in_word(result, word))

    def quotient(self, dividend: Value, divisor: Value, results: Interval) -> Value:
        """By a division, for a divisor that is not constant or a sum that is too wide for any other way."""
        if dividend.word <= p.WIDEST_NATIVE:
            return self.of(p.Quotient(dividend.word, results, dividend, divisor))
        cap = 1 << (62 if self.wraps else 32)
        capped = Interval(*(min(max(end, -cap), cap) for end in results))
        return self.of(p.Quotient(64, capped, dividend, divisor, cap))


@dataclass(frozen=True)
class _Task:
    """To round (value - bias) · unit."""

    value: Value
    bias: int
    unit: Fraction
    target: Target

    @property
    def sums(self) -> Interval:
        return Interval(*(end - self.bias for end in self.value.range))

    @property
    def results(self) -> Interval:
        return Interval(*(nearest_integer(end * self.unit) for end in self.sums))

    def multiplier(self, shift: int) -> int | None:
        """The fraction in fixed point, if so many bits are enough.

        It is a little too large, which sends ties away from zero, but never by the gap between a tie and the
        nearest other multiple of 1 / denominator.
        """
        multiplier = floor(self.unit * 2**shift) + 1
        gap = Fraction(1, self.unit.denominator * (1 + self.unit.denominator % 2))
        return (
            multiplier if self.sums.magnitude * (Fraction(multiplier, 2**shift) - self.unit) < gap else None
        )

    @property
    def least_shift(self) -> int:
        return next(
            shift for shift in count(max(self.unit.denominator.bit_length() - 1, 1)) if self.multiplier(shift)
        )


def _high(value: Value, factor: int, rounded: bool = False) -> Value:
    ends = (end * factor + (rounded << 31) >> 32 for end in value.range)
    return p.High(32, Interval(*ends), v.in_word(value, 32), factor, rounded)


def _short_products(task: _Task) -> Iterator[_Way]:
    """One multiplication of 32-bit words."""
    if not v.fits(task.value.range, 32):
        return
    least = task.least_shift
    for shift in sorted({least, -(-least // 8) * 8}):
        if multiplier := task.multiplier(shift):
            scaled = v.plus(
                v.times(multiplier, task.value, 32), (1 << shift >> 1) - task.bias * multiplier, "offset"
            )
            if shift < 32 and v.fits(scaled.range, 32):
                yield [], v.shifted(scaled, shift)
    for shift in sorted({least, max(least, 32), max(least, 33)}):
        multiplier = task.multiplier(shift)
        value = v.times(1 << max(32 - shift, 0), task.value, 32)
        if multiplier and not task.bias and multiplier >> 31 == 0 and v.fits(value.range, 32) and shift < 63:
            high = _high(value, multiplier, rounded=shift <= 32)
            yield (
                [],
                high if shift <= 32 else v.shifted(v.plus(high, 1 << (shift - 33), "offset"), shift - 32),
            )


def _digits(number: int, bits: int) -> list[int]:
    """From the lowest, each of either sign and as small as can be."""
    digits = []
    while number:
        digits.append((number + (1 << bits >> 1)) % (1 << bits) - (1 << bits >> 1))
        number = number - digits[-1] >> bits
    return digits


def _long_product(task: _Task) -> _Way:
    """Long multiplication, of which only the carries out of the fraction's digits are kept."""
    body: list[p.Statement] = []
    rest = task.value
    limbs: list[Value] = []
    bits = 32 if v.fits(rest.range, 32) else 30  # a column of up to three products must fit 64 bits
    while not v.fits(rest.range, 32):
        upper = v.let(body, f"upper{len(limbs)}", v.shifted(rest, bits))
        low = v.within(
            v.added([(1, rest), (-1, v.times(1 << bits, upper, 32))], 32), p.word_range(bits, False)
        )
        limbs.append(v.let(body, f"limb{len(limbs)}", low))
        rest = upper
    limbs.append(v.in_word(rest, 32))
    places = next(n for n in count(-(-task.least_shift // bits)) if task.multiplier(n * bits))
    multiplier = task.multiplier(places * bits) or 0
    offset = (1 << places * bits >> 1) - task.bias * multiplier
    columns: list[list[tuple[int, Value]]] = [[] for _ in range(places + 1)]
    for first, limb in enumerate(limbs):
        for place, digit in enumerate(_digits(multiplier, bits), start=first):
            columns[min(place, places)].append((digit << bits * max(place - places, 0), limb))
    carry: list[tuple[int, Value]] = []
    for place, column in enumerate(columns[:-1]):
        addend = offset >> place * bits & (1 << bits) - 1
        total = v.plus(weighted_sum(carry + column, 64, task.target), addend)
        note = (
            None
            if place
            else f"the sum times {multiplier} / 2^{places * bits}, plus 1/2, in digits of {bits} bits"
        )
        carry = [(1, v.let(body, f"carry{place}", v.shifted(total, bits), note))]
    word = v.word_for(task.results)
    return body, v.plus(weighted_sum(carry + columns[-1], word, task.target), offset >> places * bits)


@dataclass(frozen=True)
class _Division:
    """The result is Σ shares + floor((factor · rest + addend) / divisor), but for negative ties."""

    body: tuple[p.Statement, ...]
    shares: tuple[Value, ...]
    rest: Value
    factor: int
    addend: int
    divisor: int


def _estimates(division: _Division, target: Target) -> Iterator[tuple[Value, int, Fraction]]:
    """Values near rest · ratio. Each is floor((rest >> dropped) · slope), and comes with those two."""
    rest, ratio = division.rest, Fraction(division.factor, division.divisor)
    size = rest.range.magnitude.bit_length()
    scale = ratio.numerator.bit_length() - ratio.denominator.bit_length()
    # The bits kept of the rest, those of the multiplier, and the word of their product.
    ways = [(15, 15, 32), (size, 30 - size, 32), (31, 30, 64)]
    ways += [(15 - (15 - size) % 8, 15, 32)] * (target.word == 16)  # which drops whole bytes
    for kept, precision, word in ways:
        dropped = max(size - kept, 0)
        top = v.in_word(v.shifted(v.in_word(rest, max(rest.word, 32)), dropped), 32)
        shift = min(max(precision - scale - dropped, 0), word - 1)
        for bits in sorted({shift, shift // 8 * 8, shift // 32 * 32}):
            multiplier = nearest_integer(ratio * Fraction(2) ** (bits + dropped))
            scaled = v.times(multiplier, v.in_word(top, target.word) if kept < target.word else top, word)
            if 0 < multiplier < 1 << 31 and v.fits(scaled.range, word) and v.fits(top.range, 32):
                whole = (
                    v.shifted(_high(top, multiplier), bits - 32) if bits >= 32 else v.shifted(scaled, bits)
                )
                yield v.in_word(whole, v.word_for(whole.range)), dropped, Fraction(multiplier, 2**bits)


def _reduced(division: _Division, target: Target) -> Iterator[_Division]:
    rest, number = division.rest, len(division.shares)
    for estimate, dropped, slope in _estimates(division, target):
        # What is left grows evenly with the rest, and by what each of the two shifts can drop.
        drift = [end * (division.factor - division.divisor * slope / 2**dropped) for end in rest.range]
        lost = division.divisor * (1 + slope * (1 - Fraction(1, 2**dropped)))
        left = Interval(floor(min(drift)), ceil(max(drift) + lost))
        word = v.word_for(Interval(left.low - 1, left.high), target.word)
        if word <= p.WIDEST_NATIVE and 4 * left.span < division.factor * rest.range.span:
            body = list(division.body)
            share = v.let(body, f"estimate{number}", estimate, "most of the quotient" if not number else None)
            remainder = weighted_sum([(division.factor, rest), (-division.divisor, share)], word, target)
            kept = v.let(body, f"rest{number}", v.within(remainder, left), f"{left.low} to {left.high}")
            yield replace(division, body=tuple(body), shares=(*division.shares, share), rest=kept, factor=1)


def _last_shares(rest: Value, factor: int, addend: int, divisor: int) -> Iterator[tuple[Value, int]]:
    """floor((factor · rest + addend) / divisor), as a value and a constant to add."""
    whole = v.sum_range((factor, 1), (rest.range, Interval(addend, addend)))
    word = v.word_for(whole)
    if divisor.bit_count() == 1 and word <= p.WIDEST_NATIVE and divisor.bit_length() <= word:
        yield v.shifted(v.plus(v.times(factor, rest, word), addend, "offset"), divisor.bit_length() - 1), 0
    least = whole.low // divisor
    threshold = (least + 1) * divisor - addend
    if factor == 1 and whole.high // divisor == least + 1:
        yield p.Step(32, Interval(0, 1), v.in_word(rest, max(rest.word, 32)), threshold, divisor), least
    if factor * rest.range.span >> 32:
        return
    found = False
    for shift in range(max(divisor.bit_length() - 1, 1), 32):
        multiplier = ((factor << shift) + divisor // 2) // divisor
        short = [(factor * end + addend << shift) - end * multiplier * divisor for end in rest.range]
        # With this offset the product is never under the quotient, and never 1 / divisor over it.
        offset = -(-max(short) // divisor)
        # After the first that will do, only whole bytes can be cheaper.
        if multiplier and offset * divisor - min(short) < 1 << shift and not (found and shift % 8):
            scaled, found = v.plus(v.times(multiplier, rest, 32), offset, "offset"), True
            if v.fits(scaled.range, 32):
                yield v.shifted(scaled, shift), 0


def _corrected(task: _Task, division: _Division) -> Iterator[_Way]:
    body, rest, factor, addend = list(division.body), division.rest, division.factor, division.addend
    # Rounding down sends a tie upwards, so a negative sum is lowered by one first.
    if task.sums.high < 0:
        addend -= division.divisor % 2 == 0
    elif task.sums.low < 0 and division.divisor % 2 == 0:
        value = v.in_word(task.value, max(task.value.word, 32))
        if task.bias:
            sign: Value = p.Step(32, Interval(0, 1), value, task.bias, 1 << value.word)
        else:
            sign = v.shifted(value, value.word - 1)
        addend -= bool(task.bias)
        word = v.word_for(v.sum_range((factor, 1), (rest.range, sign.range)))
        lowered = v.added([(1, v.times(factor, rest, word)), (1, sign)], word)
        rest, factor = v.let(body, "lowered", lowered, "negative ties go down"), 1
    if rest.word <= p.WIDEST_NATIVE:
        for share, more in _last_shares(rest, factor, addend, division.divisor):
            shares = [(1, one) for one in (*division.shares, share)]
            yield body, v.plus(v.added(shares, v.word_for(task.results)), more)


def _by_remainders(task: _Task) -> Iterator[_Way]:
    factor, divisor = task.unit.as_integer_ratio()
    value = v.in_word(task.value, max(task.value.word, 32))
    divisions = [_Division((), (), value, factor, divisor // 2 - task.bias * factor, divisor)]
    for _ in range(_MOST_ESTIMATES + 1):
        unfinished = []
        for division in divisions:
            ways = list(_corrected(task, division))
            yield from ways
            unfinished += [division] * (not ways)
        divisions = [smaller for division in unfinished for smaller in _reduced(division, task.target)]
        # Those that leave about as much lead on alike, so the cheapest of them will do.
        divisions.sort(key=lambda division: -routine_cost(division.body, task.target).cycles)
        divisions = list({division.rest.range.span.bit_length(): division for division in divisions}.values())


def _narrowed(task: _Task, finish: Finish) -> Iterator[tuple[list[p.Statement], _Task]]:
    """The task itself; and without the sums that saturate, where that leaves much less or spares a wide result."""
    yield [], task
    value = v.in_word(task.value, max(task.value.word, 32))
    low = floor((finish.limits.low - _HALF) / task.unit) + 1 + task.bias
    high = ceil((finish.limits.high + _HALF) / task.unit) - 1 + task.bias
    inside = Interval(max(low, value.range.low), min(high, value.range.high))
    is_gain = 2 * inside.span < value.range.span or not v.fits(task.results, 32)
    if finish.wraps or inside.span <= 0 or inside == value.range or not is_gain:
        return

    def kept(body: list[p.Statement], narrow: Value) -> tuple[list[p.Statement], _Task]:
        return body, replace(task, value=v.let(body, "kept", v.in_word(narrow, v.word_for(narrow.range))))

    yield kept([p.Guard(value, inside, finish.limits)], v.within(value, inside))
    # One instruction can clamp to a power of two.
    around = p.word_range(max(high + 1, 1 - low).bit_length() + 1)
    if value.range.holds(around):
        yield kept([], v.clamped(value, around))


def _ways(task: _Task) -> Iterator[_Way]:
    yield from (*_short_products(task), *_by_remainders(task), _long_product(task))
    whole, fraction = divmod(task.unit, 1)
    if whole and fraction:
        # The whole part of a large unit needs no rounding.
        word = v.word_for(task.results)
        for body, result in _ways(replace(task, unit=fraction)):
            share = weighted_sum([(whole, task.value)], word, task.target)
            yield body, v.plus(v.added([(1, share), (1, result)], word), -whole * task.bias)


def _bodies(whole: _Task, finish: Finish) -> Iterator[p.Routine]:
    for start, task in _narrowed(whole, finish):
        if v.fits(v.sum_range([4], [task.results]), p.WIDEST_NATIVE):
            for body, result in _ways(task):
                rest = [*start, *body]
                rounded = result if isinstance(result, p.Shift) else v.let(rest, "rounded", result)
                yield (*rest, p.Store(0, finish.of(v.within(rounded, task.results))))


def _divided(task: _Task, finish: Finish) -> p.Routine:
    factor, divisor = task.unit.as_integer_ratio()
    word = max(v.word_for(v.hull([*v.sum_range([factor], [task.sums]), divisor])), task.value.word)
    dividend = v.plus(v.times(factor, task.value, word), -task.bias * factor)
    dividend = v.within(dividend, v.sum_range([factor], [task.sums]))
    return (p.Store(0, finish.quotient(dividend, v.constant(divisor, word), task.results)),)


def rounding(name: str, sums: Interval, unit: Fraction, finish: Finish, target: Target) -> p.Rounding:
    """Its parameter has the narrowest word that holds the sums, if need be with a bias that centres them."""
    centre = (sums.low + sums.high + 1) // 2
    word = v.word_for(Interval(sums.low - centre, sums.high - centre), target.word)
    if word >= p.WIDEST_NATIVE:
        word = v.word_for(sums)
    bias = 0 if v.fits(sums, word) else -centre
    parameter = p.Variable(word, Interval(sums.low + bias, sums.high + bias), "sum")
    task = _Task(parameter, bias, unit, target)
    bodies = list(_bodies(task, finish)) if word <= p.WIDEST_NATIVE else []
    body = cheapest(
        bodies or [_divided(task, finish)], lambda body, core: routine_cost(body, core).cycles, target
    )
    return p.Rounding(name, parameter, bias, unit, body)
