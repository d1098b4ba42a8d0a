"""What an integer filter multiplies: its samples; or, if they wrap, the steps from one to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from sgsym.emit.c import program as p
from sgsym.emit.c.program import Index, Interval, Value
from sgsym.emit.c.schemes.values import added, in_word, increased, sum_range, word_for
from sgsym.emit.c.specification import Integers


@dataclass(frozen=True)
class Operands:
    """Samples are loaded into `word`, or into a wider one if their type needs it."""

    numbers: Integers
    word: int

    def array(self, name: str = "x") -> p.Array:
        return p.Array(name, self.numbers.sample.bits, self.numbers.sample.signed)

    def sample(self, index: Index) -> p.Load:
        word = max(self.word, self.numbers.sample.bits)
        return p.Load(word, self.numbers.inputs, self.array(), (index,))

    @property
    def steps(self) -> Interval:
        period = self.numbers.period
        assert period
        return Interval(-(period // 2), period - period // 2 - 1)

    def step(self, sample: Value, previous: Value) -> Value:
        """The shorter way round from one sample to the next."""
        difference = sum_range((1, -1), (sample.range, previous.range))
        # A word's own wrapping does no harm to a period that divides it.
        period = self.steps.span + 1
        word = 32 if period.bit_count() == 1 else word_for(Interval(0, difference.span + 2 * period))
        return in_word(p.Wrap(word, self.steps, added([(1, sample), (-1, previous)], word)), 32)

    def operand(self, index: Index) -> Value:
        if self.numbers.period is None:
            return self.sample(index)
        return self.step(self.sample(index), self.sample(index.moved(-1)))

    def factors(self, numerators: Sequence[int]) -> tuple[list[int], int]:
        """The operands' factors, and one more for the newest sample. The step into the window has none."""
        if self.numbers.period is None:
            return list(numerators), 0
        *before, whole = accumulate(numerators, initial=0)
        return [-partial for partial in before], whole

    def sum_range(self, numerators: Sequence[int], from_oldest: bool = False) -> Interval:
        """Samples that wrap are unwrapped from the newest, or from the oldest as `in_turn` does."""
        factors, newest = self.factors(numerators)
        if from_oldest:
            factors = [factor + newest for factor in factors]
            factors[0] -= newest
        each = self.numbers.inputs if self.numbers.period is None else self.steps
        return sum_range([newest, *factors], [self.numbers.inputs, *[each] * len(factors)])

    def in_turn(
        self, window: int, word: int, counter: str, label: str = ""
    ) -> tuple[p.Routine, p.Routine, Value]:
        """For a loop over the window: what comes before it, what opens each pass, and the sample, unwrapped."""
        sample = self.sample(Index(0, counter))
        if self.numbers.period is None:
            return (), (), sample
        values = sum_range((1, window), (sample.range, self.steps))
        previous = p.Variable(max(sample.word, 32), sample.range, f"previous{label}")
        unwrapped = p.Variable(word, values, f"unwrapped{label}")
        first = self.sample(Index())
        return (
            (p.Let(previous, in_word(first, previous.word)), p.Let(unwrapped, in_word(first, word))),
            (
                increased(unwrapped, self.step(sample, previous)),
                p.Assign(previous, in_word(sample, previous.word)),
            ),
            unwrapped,
        )
