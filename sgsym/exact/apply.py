"""A filter applied in exact arithmetic, ends included: the truth that implementations are held to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from math import lcm
from operator import mul

from sgsym.exact.kernel import Kernel, varied
from sgsym.fitting.edges import align, source_index
from sgsym.fitting.weights import over_common_denominator

Sources = Sequence[int | None]


def end_kernel(k: Kernel, sample: int) -> Kernel:
    """Under the rule "fit", the kernel for the output of one sample of an end window."""
    return varied(k, offset=align(k.window, k.offset).offset_at(sample))


@lru_cache(maxsize=2)
def _end_kernels_so_far(k: Kernel) -> dict[int, Kernel]:
    return {}


def stencil(k: Kernel, output: int, length: int, edges: str) -> tuple[Kernel, Sources]:
    """The kernel for sample `output`, and the samples that it takes; None stands for the constant."""
    before, after, _ = align(k.window, k.offset)
    places = range(output - before, output + after + 1)
    if places[0] >= 0 and places[-1] < length:
        return k, places
    if edges == "fit":
        start, known = 0 if places[0] < 0 else length - k.window, _end_kernels_so_far(k)
        if output - start not in known:
            known[output - start] = end_kernel(k, output - start)
        return known[output - start], range(start, start + k.window)
    if edges == "constant":
        return k, [place if 0 <= place < length else None for place in places]
    return k, [source_index(place, length, edges) for place in places]


def stencils(k: Kernel, length: int, edges: str) -> Iterator[tuple[Kernel, Sources]]:
    """Every output's stencil. `edges` is an edge rule, or "valid" for full windows only."""
    before, after, _ = align(k.window, k.offset)
    outputs = range(before, length - after) if edges == "valid" else range(length)
    return (stencil(k, output, length, edges) for output in outputs)


def output_weights(k: Kernel, output: int, length: int, edges: str) -> tuple[list[int], int]:
    """One output's weights on all samples, over a denominator. Each pass applies the edge rule anew."""
    weights, denominator = {output: 1}, 1
    for stage in reversed(k.stages or (k,)):
        used = [(weight, *stencil(stage, sample, length, edges)) for sample, weight in weights.items()]
        common = lcm(*(one.denominator for _, one, _ in used))
        weights, denominator = defaultdict(int), denominator * common
        for weight, one, sources in used:
            factor = weight * (common // one.denominator)
            for numerator, source in zip(one.numerators, sources, strict=True):
                if source is not None:
                    weights[source] += factor * numerator
    return [weights[sample] for sample in range(length)], denominator


def weighted_sums(
    terms: Iterable[tuple[Sequence[int], Fraction, Sources]],
    samples: Iterable[Fraction | float],
    cval: Fraction = Fraction(0),
    period: int | None = None,
) -> list[Fraction]:
    """One output for each term: its whole taps, the factor on their sum, and the samples that they take.

    With a `period`, the samples are whole angles, and each window is unwrapped from its first.
    """
    whole, denominator = over_common_denominator("samples", [Fraction(value) for value in (*samples, cval)])
    outputs = []
    for taps, factor, sources in terms:
        window = [whole[-1 if at is None else at] for at in sources]
        if period:
            turn, half = period * denominator, period // 2 * denominator
            steps = ((after - before + half) % turn - half for before, after in pairwise(window))
            window = list(accumulate(steps, initial=window[0]))
        outputs.append(factor * Fraction(sum(map(mul, taps, window)), denominator))
    return outputs
