"""Running moments: a cost per output that does not grow with the window.

The factors are a polynomial in the sample's place. When the window moves on, the weighted sum changes by the
samples that enter and leave, and by the sum weighted with the polynomial's differences. That one changes likewise,
down to a constant. Integers make this exact for ever; floats would drift.

Even moments span the window, and odd ones all of it but the oldest sample. They then leapfrog, and a symmetric
filter needs one multiplication a moment.

A moment that is widened must fit its word whatever the samples, or one bad sample would leave a lasting error. So
its word is chosen for the whole range of their type, or else they are clamped as they enter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import gcd

from sgsym.emit.c import program as p
from sgsym.emit.c.program import Index, Interval, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import Output
from sgsym.emit.c.schemes.sums import weighted_sum
from sgsym.emit.c.targets import Target

MOST_MOMENTS = 13


def _extended(factors: Sequence[int]) -> dict[int, int] | None:
    """The polynomial through the factors, some way past both ends; None if its degree is too high."""
    differences: list[int] = []
    row = list(factors)
    while any(row):
        if len(differences) == MOST_MOMENTS:
            return None
        differences.append(row[0])
        row = [after - before for before, after in pairwise(row)]
    for _ in range(MOST_MOMENTS):
        for order in reversed(range(len(differences) - 1)):
            differences[order] -= differences[order + 1]
    count = len(factors) + 2 * MOST_MOMENTS
    values = [0] * count
    for difference in reversed(differences):
        values = list(accumulate(values, initial=difference))[:count]
    return dict(enumerate(values, start=-MOST_MOMENTS))


@dataclass(frozen=True)
class _Moment:
    """`weights` are the differences of the moment above, over `content`; they count from place `first`."""

    variable: p.Variable
    weights: dict[int, int]
    first: int
    content: int
    about: str
    bias: int = 0


def _chain(output: Output, weights: dict[int, int], each: Interval, target: Target) -> list[_Moment]:
    window = len(output.factors)
    top = v.variable(f"m0{output.label}", output.rounding.parameter)
    chain = [
        _Moment(
            top,
            weights,
            0,
            1,
            "w0 = c" if not output.newest else "w0 = the factors of the steps",
            output.bias,
        )
    ]
    while True:
        order, above = len(chain), chain[-1]
        odd = order % 2
        weights = {
            r + odd: above.weights[r] - above.weights[r + 1] for r in above.weights if r + 1 in above.weights
        }
        if not any(weights.values()):
            return chain
        values = v.sum_range([weights[r] for r in range(odd, window)], [each] * (window - odd))
        # Taking out a common factor costs a multiplication, so it is done only for a narrower word.
        content = gcd(*weights.values())
        reduced = Interval(values.low // content, values.high // content)
        plain, least = (v.word_for(span, target.word) for span in (values, reduced))
        if min(least, p.WIDEST_NATIVE + 1) >= min(plain, above.variable.word, p.WIDEST_NATIVE + 1):
            content, reduced, least = 1, values, plain
        word = least if least <= min(above.variable.word, p.WIDEST_NATIVE) else above.variable.word
        difference = f"w{order - 1}[k{' - 1' * odd}] - w{order - 1}[k{' + 1' * (1 - odd)}]"
        about = f"w{order}[k] = " + (f"({difference}) / {content}" if content > 1 else difference)
        chain.append(
            _Moment(
                p.Variable(word, reduced, f"m{order}{output.label}"),
                {r: weight // content for r, weight in weights.items()},
                odd,
                content,
                about + ", from k = 1" * odd,
            )
        )


@dataclass(frozen=True)
class _Intake:
    """Turns samples of any value into operands of a known range."""

    operands: Operands
    clamps: bool

    def held(self, load: p.Load) -> Value:
        numbers = self.operands.numbers
        raw = replace(load, range=numbers.sample.range)
        if not self.clamps:
            return raw
        # The window starts out as zeros, which the declared range need not include.
        return v.clamped(v.in_word(raw, 32), v.hull([*numbers.inputs, 0]))

    def sample(self, place: int) -> Value:
        return self.held(self.operands.sample(Index(place)))

    def named(self, name: str) -> Value:
        return self.held(replace(self.operands.sample(Index()), array=self.operands.array(name), indices=()))

    def operand(self, place: int) -> Value:
        if self.operands.numbers.period is None:
            return self.sample(place)
        return self.operands.step(self.sample(place), self.sample(place - 1))


def _updates(
    chains: Sequence[list[_Moment]], window: int, ends: Sequence[Value], target: Target
) -> p.Routine:
    """`ends` are the operand that enters; and, unless they are zeros, the one that left and the oldest."""
    body = []
    for chain in chains:
        for order in (*range(0, len(chain), 2), *range(1, len(chain), 2)):
            moment = chain[order]
            terms = [(below.content, below.variable) for below in chain[order + 1 : order + 2]]
            entering = (moment.weights[window - 1 + moment.first], ends[0])
            leaving = [(-moment.weights[0], ends[1 + moment.first])] if ends[1:] else []
            change = weighted_sum([*terms, entering, *leaving], moment.variable.word, target)
            body.append(v.increased(moment.variable, change))
    return tuple(body)


def _advance(
    chains: Sequence[list[_Moment]],
    intake: _Intake,
    window: int,
    kept: dict[str, p.Variable],
    leaves: bool,
    target: Target,
) -> p.Routine:
    body: list[p.Statement] = []
    remembered: list[p.Statement] = []

    def take(sample: str, previous: str, name: str) -> Value:
        if previous not in kept:
            return v.let(body, name, intake.named(sample))
        value = v.let(body, f"{sample}_held", intake.named(sample))
        remembered.append(p.Assign(kept[previous], v.in_word(value, kept[previous].word)))
        return v.let(body, name, intake.operands.step(value, kept[previous]))

    entering = take("newest", "last", "entering")
    if not leaves:
        return (*body, *_updates(chains, window, [entering], target), *remembered)
    leaving, departing = kept["leaving"], take("oldest", "first", "departing")
    # Replacing `leaving` before the updates, and not after, frees a register for them.
    gone = v.variable("gone", leaving)
    updates = _updates(chains, window, [entering, gone, departing], target)
    body += [p.Let(gone, leaving)] * (gone in p.values(updates))
    return (*body, p.Assign(leaving, v.in_word(departing, leaving.word)), *updates, *remembered)


def running_moments(
    outputs: Sequence[Output], operands: Operands, clamps: bool, target: Target
) -> p.Moments | None:
    window, intake = len(outputs[0].factors), _Intake(operands, clamps)
    polynomials = [_extended(output.factors) for output in outputs]
    if window < 3 or not all(polynomials):
        return None
    each = [intake.operand(place) for place in range(window)]
    chains = [
        _chain(output, weights or {}, each[0].range, target)
        for output, weights in zip(outputs, polynomials, strict=True)
    ]
    meanings = {"leaving": (each[0], "u[0]")}
    if operands.numbers.period:
        meanings |= {
            "first": (v.in_word(intake.sample(0), 32), "x[0]"),
            "last": (v.in_word(intake.sample(window - 1), 32), f"x[{window - 1}]"),
        }
    kept = {name: v.variable(name, meaning) for name, (meaning, _) in meanings.items()}
    state = []
    start = [p.Assign(variable, v.constant(0, variable.word)) for variable in kept.values()]
    prime: list[p.Statement] = []
    steady = v.let(prime, "steady", intake.named("newest"))
    # A steady input that wraps takes no steps.
    level = v.constant(0, 32) if operands.numbers.period else steady
    prime += [
        p.Assign(one, v.in_word(level if name == "leaving" else steady, one.word))
        for name, one in kept.items()
    ]
    for output, chain in zip(outputs, chains, strict=True):
        for order, moment in enumerate(chain):
            word, weights = moment.variable.word, [moment.weights[r] for r in range(moment.first, window)]
            terms = [
                (1, v.times(weight, one, word))
                for weight, one in zip(weights, each[moment.first :], strict=True)
                if weight
            ]
            bias = v.constant(moment.bias, word, output.bias_name if moment.bias else None)
            about = f"{'BIAS + ' * bool(moment.bias)}sum(w{order}[k] * u[k]), {moment.about}"
            state.append(p.Carried(moment.variable, v.added([*terms, (1, bias)], word), about))
            start.append(p.Assign(moment.variable, bias))
            whole = weighted_sum([(sum(weights) * (level is steady), level)], word, target)
            prime.append(p.Assign(moment.variable, v.plus(whole, moment.bias, output.bias_name)))
    state += [p.Carried(kept[name], *meanings[name]) for name in kept]
    stores = [
        p.Store(
            number,
            output.rounded(
                weighted_sum(
                    [
                        (1, chain[0].variable),
                        *[(output.newest, kept[name]) for name in kept if name == "last"],
                    ],
                    output.word,
                    target,
                )
                if output.newest
                else chain[0].variable
            ),
        )
        for number, (output, chain) in enumerate(zip(outputs, chains, strict=True))
    ]
    fill, step = (_advance(chains, intake, window, kept, leaves, target) for leaves in (False, True))
    return p.Moments(window, tuple(state), tuple(start), tuple(prime), fill, step, tuple(stores))
