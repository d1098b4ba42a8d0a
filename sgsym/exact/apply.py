"""A filter applied in exact arithmetic, ends included: the truth that implementations are held to."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

from sgsym.core.edges import align, source_index
from sgsym.core.weights import over_common_denominator
from sgsym.exact.kernel import Kernel, kernel

Sources = Sequence[int | None]


@lru_cache(maxsize=4)
def end_kernels(k: Kernel) -> list[Kernel]:
    """Under the rule "fit", the kernel for the output of each sample of an end window."""
    alignment = align(k.window, k.offset)
    return [
        kernel(k.window, k.degree, k.deriv, offset=alignment.offset_at(sample), weights=k.weights)
        for sample in range(k.window)
    ]


def stencils(k: Kernel, length: int, edges: str) -> Iterator[tuple[Kernel, Sources]]:
    """For each output, its kernel and the samples that it takes; None stands for the constant.

    `edges` is an edge rule, or "valid" for the outputs of full windows only.
    """
    before, after, _ = align(k.window, k.offset)
    for output in range(before, length - after) if edges == "valid" else range(length):
        places = range(output - before, output + after + 1)
        if places[0] >= 0 and places[-1] < length:
            yield k, places
        elif edges == "fit":
            start = 0 if places[0] < 0 else length - k.window
            yield end_kernels(k)[output - start], range(start, start + k.window)
        elif edges == "constant":
            yield k, [place if 0 <= place < length else None for place in places]
        else:
            yield k, [source_index(place, length, edges) for place in places]


def apply_exactly(
    k: Kernel, samples: Sequence[Fraction | int], edges: str, cval: Fraction = Fraction(0)
) -> list[Fraction]:
    """The outputs for unit spacing. The rule "fit" needs a full window of samples."""
    whole, denominator = over_common_denominator("samples", map(Fraction, [*samples, cval]))
    return [
        Fraction(
            sum(n * whole[-1 if at is None else at] for n, at in zip(used.numerators, sources, strict=True)),
            used.denominator * denominator,
        )
        for used, sources in stencils(k, len(samples), edges)
    ]
