"""What every such filter obeys, known or not. That tells an invented row from one that may be right."""

from collections.abc import Sequence

from sgsym.verify.stored.candidates import Candidate

_ROUNDING = 1e-3  # of a sum of entries that are printed to three or four places


def symmetry(values: Sequence[float]) -> int | None:
    """The derivative that a whole window must be meant for, if it has a centre."""
    pairs = list(zip(values, values[::-1], strict=True))
    if len(values) % 2 == 0 or len(values) < 3:
        return None
    if sum(a != b for a, b in pairs) <= 2 * (len(values) > 5):
        return 2 if abs(sum(values)) < 0.05 * max(map(abs, values)) else 0
    return 1 if sum(a != -b for a, b in pairs) <= 2 * (len(values) > 5) else None


def cancel(terms: Sequence[float]) -> bool:
    return abs(sum(terms)) <= _ROUNDING * sum(map(abs, terms))


def _passes_a_parabola(values: Sequence[float]) -> bool:
    """True of every fit of degree 2 or more, at any offset and with any weights: it has no spread."""
    centre = sum(n * value for n, value in enumerate(values)) / (sum(values) or 1)
    return cancel([value * (n - centre) ** 2 for n, value in enumerate(values)])


def lopsided_deriv(values: Sequence[float]) -> int | None:
    """The derivative that a row without symmetry leans to, if it can be neither a fit nor half of one."""
    may_be_windows_or_norms = all(value > 0 and value.is_integer() for value in values)
    if len(values) % 2 == 0 or len(values) < 5 or may_be_windows_or_norms:
        return None
    halves = (values, values[::-1], values[1:], values[:0:-1], values[:-1], values[-2::-1])  # and a norm
    readings = [values, *([*half, *half[-2::-1]] for half in halves)]
    if cancel(values) or any(map(_passes_a_parabola, readings)):
        return None
    return int(sum(a * b for a, b in zip(values[: len(values) // 2], values[::-1], strict=False)) < 0)


def may_be_weighted(row: Candidate, deriv: int) -> bool:
    """A fit with weights has other coefficients, and still passes a parabola unchanged."""
    passes = deriv == 0 and _passes_a_parabola(row.values)
    return passes or any(
        "weighted" in c.text.lower() or "--weights" in c.text for c in row.context.outwards()
    )
