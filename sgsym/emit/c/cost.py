"""The cycles and bytes of a routine on a target, from its timing table. A compiler will differ somewhat."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import TypeVar

from sgsym.emit.c import program as p
from sgsym.emit.c.targets import GENERIC, TARGETS, Price, Target

Option = TypeVar("Option")
Work = list[tuple[str, float]]

# A smaller gain than this is within the model's error, and might be a loss.
_MARGIN = 0.9
_POINTERS = 4  # input, output, their end and a scratch register: what a loop takes before any value
_OPERANDS = 2  # the samples that enter and leave
_PAIR = 2.5  # the registers of 64 bits: they must be neighbours, which strands some
_BLOCK = 256  # the windows among which running moments share the filling of the first
_INLINED_BYTES = 80  # GCC calls a longer _at


def total(prices: Iterable[Price]) -> Price:
    cycles = size = 0.0
    for price in prices:
        cycles, size = cycles + price.cycles, size + price.bytes
    return Price(cycles, size)


def priced(work: Work, target: Target) -> Price:
    cycles = size = 0.0
    for name, count in work:
        price = target.prices[name]
        cycles, size = cycles + count * price.cycles, size + count * price.bytes
    return Price(cycles, size)


def is_shift_and_add(factor: int) -> bool:
    """Whether a product by `factor` is a shift and at most one addition."""
    return min((abs(factor) + change).bit_count() for change in (-1, 0, 1)) <= 1


def is_saturation(value: p.Clamp) -> bool:
    """Whether one instruction can do it."""
    low, high = value.limits
    is_signed_word = value.word == 32 and value.value.signed and high < 1 << 31
    return is_signed_word and high & (high + 1) == 0 and low in (0, -high - 1)


def is_narrowing(value: p.Clamp) -> bool:
    """Whether one comparison, with the value's own low half, finds both ways out of the limits."""
    return is_saturation(value) and value.limits == p.word_range(16)


def _words(word: int, target: Target) -> float:
    return max(word, target.word) / 32 if word else 1


def _add(word: int, target: Target) -> Work:
    if word > p.WIDEST_NATIVE:
        return [("call", 1), *_each_limb(word // p.LIMB, "add 64")]
    return [({p.REAL: "float add", 64: "add 64"}.get(word, "add"), min(_words(word, target), 1))]


def _each_limb(count: float, *operations: str) -> Work:
    return [(name, count) for name in ("load", "load", "store", "loop", *operations)]


def _shift(word: int, bits: int) -> Work:
    if word == 64 and bits % 32 == 0:
        return [("widen", 1)]
    # A core that shifts a bit at a time moves whole bytes only when nothing else is left to do.
    return [
        ("shift 64" if word == 64 else "shift", 1),
        ("shift a bit", bits % 8 if word == 64 else bits * bool(bits % 8)),
    ]


def _product(value: p.Product, target: Target) -> Work:
    word, left = value.word, value.left
    if word == p.REAL:
        return [("float multiply", 1)]
    if word > p.WIDEST_NATIVE:
        limbs = word // p.LIMB
        return [("call", 1), *_each_limb(limbs * (limbs + 1) / 2, "multiply 32 to 64", "add 64", "add 64")]
    if left.word < word:
        return [(f"multiply {left.word} to {word}", 1)]
    if word == 32 and isinstance(left, p.Constant) and left.range.magnitude >> 16 == 0:
        return [("multiply by 16 bits", 1)]
    return [("multiply" if word == 32 else f"multiply {word}", 1)]


def _shifted_factor(value: p.Value) -> int | None:
    """The constant factor of a product that compilers do by shifting."""
    if isinstance(value, p.Product) and isinstance(value.left, p.Constant):
        factor = value.left.range.magnitude
        if value.left.word == value.word and 0 < value.word <= p.WIDEST_NATIVE and is_shift_and_add(factor):
            return factor
    return None


def _sum(value: p.Sum, target: Target) -> Work:
    additions = len(value.terms) - (value.terms[0][0] > 0)
    if target.has("multiply-add") and value.word <= p.WIDEST_NATIVE:
        fused = [t for t in value.operands if isinstance(t, p.Product) and t.left.word <= 32]
        additions = max(additions - len(fused), 0)
    return [(name, n * additions) for name, n in _add(value.word, target)]


def _clamp(value: p.Clamp, target: Target) -> Work:
    if target.has("saturate") and is_saturation(value):
        return [("saturate", 1)]
    if is_narrowing(value):
        return [("select", 1)]
    return _comparisons(value.value, value.limits)


def _comparisons(value: p.Value, limits: p.Interval) -> Work:
    sides = (value.range.low < limits.low) + (value.range.high > limits.high)
    return [("select", sides * value.word / 32), ("constant", sides)]


def _quotient(value: p.Quotient) -> Work:
    word = value.dividend.word
    if value.cap:
        return [("call", 1), *_each_limb(2 * value.cap.bit_length() * word // p.LIMB, "add 64")]
    return [("divide" if word == 32 else "divide 64", 1), ("select", 2 * word / 32), ("add", 2 * word / 32)]


def _work(value: p.Value, target: Target) -> Work:
    """The operations of one value, without those of its operands."""
    words = _words(value.word, target)
    match value:
        case p.Constant():
            fetch = "long constant" if value.range.magnitude >> 16 else "constant"
            return [(fetch, words) if value.word else ("float constant", 1)]
        case p.Load(array=array):
            fetch = "load" if array.entries is None else "table"
            return [
                (fetch, _words(array.word, target) * bool(value.indices)),
                ("widen", value.word > max(array.word, 32)),
            ]
        case p.Pair():
            return [("load", 1)]
        case p.Sum():
            return _sum(value, target)
        case p.Product():
            return _product(value, target)
        case p.Dual():
            return [("dual", 1)]
        case p.High():
            return [
                ("high", 1),
                ("long constant", 1),
                ("add", 3 * (value.rounded and not target.has("saturate"))),
            ]
        case p.Convert():
            return [("widen", value.word > value.value.word)]
        case p.Shift():
            return _shift(value.word, value.bits)
        case p.Step():
            return [("select", _words(value.value.word, target)), ("long constant", 1)]
        case p.Clamp():
            return _clamp(value, target)
        case p.Wrap():
            return [("add", 2)] if value.period.bit_count() == 1 else [("select", 2), ("add", 4)]
        case p.Quotient():
            return _quotient(value)
    return []


def value_cost(value: p.Value, target: Target) -> Price:
    if isinstance(value, p.Variable):
        return Price(0, 0)
    if factor := _shifted_factor(value):
        assert isinstance(value, p.Product)
        work = _shift(value.word, factor.bit_length() - 1) + _add(value.word, target) * (
            factor.bit_count() > 1
        )
        return total([priced(work, target), value_cost(value.right, target)])
    own = priced(_work(value, target), target)
    if isinstance(value, p.Call):
        own = _function_cost(value.function, target.name)
    elif max(part.word for part in (value, *value.operands)) > p.WIDEST_NATIVE:
        own = Price(own.cycles, 2 * target.prices["call"].bytes)  # the loops are in shared functions
    return total([own, *(value_cost(operand, target) for operand in value.operands)])


@lru_cache(maxsize=64)
def _function_cost(function: p.Rounding, target: str) -> Price:
    """It is inlined, and returns what it stores."""
    cycles, size = routine_cost(function.body, TARGETS[target])
    store = TARGETS[target].prices["store"]
    return Price(cycles - store.cycles, size - store.bytes)


def routine_cost(routine: p.Routine, target: Target, window: int = 0) -> Price:
    """Without its tables. `window` is the count of a loop that is set at run time."""
    prices = []
    for statement in routine:
        if isinstance(statement, p.Loop):
            body = total([routine_cost(statement.body, target, window), target.prices["loop"]])
            prices.append(Price(body.cycles * (statement.count or window), body.bytes))
        elif isinstance(statement, p.Guard):
            prices.append(priced(_comparisons(statement.value, statement.limits), target))
        elif not isinstance(statement, p.Reserve):
            prices.append(value_cost(statement.value, target))
            prices += [target.prices["store"]] * isinstance(statement, p.Store)
    return total(prices)


def table_bytes(routines: Iterable[p.Routine], real_bits: int = 0) -> int:
    loads = (value for routine in routines for value in p.values(routine) if isinstance(value, p.Load))
    size = 0
    for array in {load.array for load in loads}:
        if array.entries:
            row = len(array.entries[0]) if isinstance(array.entries[0], Sequence) else 1
            size += len(array.entries) * row * (array.word or real_bits) // 8
    return size


def _most_alive(routine: p.Routine) -> float:
    """The greatest count of 32-bit variables that are set and still to be read."""
    alive: dict[str, int] = {}
    most = 0
    for statement in reversed(list(p.statements(routine))):
        if isinstance(statement, p.Let):
            alive.pop(statement.variable.name, None)
        if not isinstance(statement, p.Loop):
            alive |= {v.name: v.word for v in p.values((statement,)) if isinstance(v, p.Variable)}
        most = max(most, sum(alive.values()))
    return most / 32


def _spare_registers(words: float, target: Target) -> float:
    return target.registers - words - _POINTERS * target.word / 32


def _spills(spare: float, target: Target) -> Price:
    """Each word beyond the registers is stored and loaded again."""
    return priced([("load", max(-spare, 0)), ("store", max(-spare, 0))], target)


def _window_cycles(at: p.Routine, target: Target, window: int = 0) -> float:
    cycles, size = routine_cost(at, target, window)
    return cycles + target.prices["call"].cycles * (size > _INLINED_BYTES)


def _moments_cost(moments: p.Moments, target: Target) -> Price:
    body, words = moments.step + moments.output, [carried.variable.word / 32 for carried in moments.state]
    held = sum(_PAIR if size == 2 else size for size in words) + _OPERANDS * target.word / 32
    spare = _spare_registers(held, target)
    # Spare registers keep constants from one pass to the next.
    kept = min(max(spare, 0), sum(isinstance(value, p.Constant) for value in p.values(body)))
    around = priced([("load", 2), ("loop", 1), ("constant", -kept)], target)
    step = total([routine_cost(body, target), around, _spills(spare, target)])
    fill = total([routine_cost(moments.fill, target), around, _spills(spare, target)])
    return Price(step.cycles + fill.cycles * moments.window / _BLOCK, step.bytes + fill.bytes)


def block_cost(block: p.Block | p.Moments | None, at: p.Routine, target: Target) -> Price:
    """The cycles for one window of a long block, and the bytes beyond those of `at`."""
    loop = target.prices["loop"]
    if block is None:
        return Price(_window_cycles(at, target) + loop.cycles, loop.bytes)
    if isinstance(block, p.Moments):
        return _moments_cost(block, target)
    # The windows of a pass share the constants of dual multiply-adds.
    shared = {value.factors for value in p.values(block.body) if isinstance(value, p.Dual)}
    body = total([routine_cost(block.body, target), loop, priced([("long constant", len(shared))], target)])
    spills = _spills(_spare_registers(_most_alive(block.body), target), target)
    return Price(body.cycles / block.windows + spills.cycles, body.bytes + spills.bytes * block.windows)


def push_cost(stream: p.Moments | None, at: p.Routine, window: int, target: Target) -> Price:
    """The cycles for one sample, and the bytes beyond those of `at`."""
    ring = priced([("call", 1), ("load", 2), ("store", 3), ("select", 2)], target)
    if stream is None:
        return Price(ring.cycles + _window_cycles(at, target, window), ring.bytes)
    words = sum(carried.variable.word for carried in stream.state) / 32
    state = priced([("load", words), ("store", words)], target)
    return total([ring, state, routine_cost(stream.step + stream.output, target)])


def is_clear_gain(cycles: float, usual: float) -> bool:
    return cycles < _MARGIN * usual


def cheapest(
    options: Sequence[Option],
    cycles: Callable[[Option, Target], float],
    target: Target,
    portable: int | None = None,
) -> Option:
    """The generic target's choice among the first `portable` options, unless another is clearly faster here."""
    if len(options) == 1:
        return options[0]
    usual = min(options[:portable], key=lambda option: cycles(option, GENERIC))
    if target is GENERIC:
        return usual
    best = min(options, key=lambda option: cycles(option, target))
    # With another word, none of the options is the generic target's code.
    differs = target.word != GENERIC.word and portable is None
    return best if differs or is_clear_gain(cycles(best, target), cycles(usual, target)) else usual
