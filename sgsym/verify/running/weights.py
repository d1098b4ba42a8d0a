"""Says what is wrong with the weights that an impulse reveals, where no known mistake gives them."""

from fractions import Fraction
from math import factorial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sgsym.exact.kernel import Kernel
from sgsym.verify.running.comparison import GROSS, INTERIOR, SLIGHT, Comparison, apart, digits_of, saturated
from sgsym.verify.running.kernels import as_flag, reach_of
from sgsym.verify.running.mistakes import Evidence
from sgsym.verify.running.probes import rest_and_height
from sgsym.verify.running.subject import Cause

_LEAST_ILL_CONDITION = 100  # squared, it costs the quarter of the digits that the tolerance grants a solver
_NEARLY_ALL = 0.9  # the share of an error that a statement about it must cover


class Weights:
    """`wide` are the weights on a window and on a few samples around it, and `noise` is the doubt in each."""

    def __init__(self, evidence: Evidence, impulse: Comparison) -> None:
        self.evidence, self.right = evidence, evidence.taps
        self.rest, self.height = rest_and_height(evidence.contract, impulse.run.output.dtype)
        shape = np.subtract(impulse.found.shape, self.right.shape) + 1
        response = impulse.found[impulse.parts[INTERIOR]].reshape(shape)
        # The first full window ends before the impulse.
        self.at_rest = response.flat[0] if self.rest else 0.0
        self.wide = np.flip(response - self.at_rest) / self.height
        self.margins = (shape - self.right.shape) // 2
        self.window = tuple(slice(margin, -margin) for margin in self.margins)
        self.found = self.wide[self.window]
        self.errors = np.abs(self.found - self.right)
        self.size = float(np.abs(self.right).sum())
        self.noise = (
            float(impulse.allowed[impulse.parts[INTERIOR]].max()) / self.height * (1 + bool(self.rest))
        )
        # An impulse's small outputs may be printed briefly because they are exact, so the key probe tells.
        printed = (evidence.comparison.noise - evidence.comparison.allowed)[evidence.inside]
        self.noise += float(printed.max()) / self.height

    @property
    def are_right(self) -> bool:
        return bool(self.errors.sum() <= self.noise)

    def reach_beyond_the_window(self) -> bool:
        outside = self.wide.copy()
        outside[self.window] = 0
        return bool(np.abs(outside).max() > self.noise + GROSS * np.abs(self.wide).max())

    def predict_the_key(self) -> bool:
        """A linear filter's response to an impulse tells its response to anything."""
        evidence = self.evidence
        # An overflow can move all outputs near one level alike, and leave the weights right.
        level = self.rest * self.right.sum() if self.are_right else self.at_rest
        predicted = (
            evidence.applied(self.found, reach_of(evidence.kernel), evidence.samples - self.rest) + level
        )
        left = np.abs(evidence.found - saturated(predicted, evidence.comparison.run.output))[evidence.inside]
        doubt = GROSS * max(self.size, np.abs(self.found).sum()) + self.noise * (self.found.size + 1)
        return bool(left.max() <= doubt * self.height)


def _wrong_entry(weights: Weights) -> Cause | None:
    off = weights.errors > weights.noise + SLIGHT * weights.size
    stands_out = weights.errors[~off].max(initial=0) <= max(weights.noise, GROSS * weights.errors.max())
    if not (0 < off.sum() <= max(2, off.size // 4) and stands_out):
        return None
    at = np.unravel_index(np.argmax(weights.errors), off.shape)
    place = [Fraction(2 * int(n) - m + 1, 2) for n, m in zip(at, off.shape, strict=True)]
    found, right = apart(weights.found[at], weights.right[at])
    return Cause("wrong entry", f"the weight at i = {as_flag(place)} is {found}, and should be {right}")


def _ill_conditioning(weights: Weights, k: Kernel) -> str | None:
    """A solver's error is a polynomial in i, as the weights are, and no larger than the condition allows."""
    error, roots = weights.found - weights.right, np.sqrt(np.array(k.weights or [1] * k.window, float))
    basis = chebvander(np.linspace(-1, 1, k.window), k.degree) * (roots**2 / roots.max() ** 2)[:, None]
    residual = error - basis @ np.linalg.lstsq(basis, error, rcond=None)[0]
    powers = roots[:, None] * np.vander(np.array(k.places, float) - float(k.offset), k.degree + 1, True)
    lengths = np.linalg.norm(powers, axis=0)
    if np.abs(residual).max() > (1 - _NEARLY_ALL) * np.abs(error).max() or not np.isfinite(lengths).all():
        return None
    left, singular, right = np.linalg.svd(powers, full_matrices=False)
    condition, roundoff = singular[0] / singular[-1], np.finfo(float).eps
    if condition < _LEAST_ILL_CONDITION:
        return None
    about = f"the matrix of the powers of i is ill-conditioned ({condition:.0e})"
    # Solvers drop singular values below a limit of their own, which in none is above the roundoff's root.
    terms = roots[:, None] * left * (right[:, k.deriv] / singular) * factorial(k.deriv)
    for rank in np.flatnonzero(singular < singular[0] * roundoff**0.5):
        truncated = terms[:, :rank].sum(axis=1) * float(weights.evidence.contract.gain)
        if np.abs(weights.found - truncated).max() < (1 - _NEARLY_ALL) * min(
            np.abs(error).max(), np.abs(truncated).max()
        ):
            return (
                f"{about}, and the solver drops {k.degree + 1 - rank} of its {k.degree + 1} singular values"
            )
    # The normal equations square the condition but are blind to the columns' sizes; other solvers are not.
    explained = max(np.linalg.cond(powers / lengths) ** 2 * roundoff, min(condition * roundoff, GROSS))
    return (
        f"{about}, which explains that"
        if np.abs(error).sum() <= k.window * explained * weights.size
        else None
    )


def _first_lost_power(weights: Weights, k: Kernel) -> str:
    places = np.array(k.places, float) - float(k.offset)
    for power in range(k.degree + 1):
        values = places**power
        doubt = (weights.noise + SLIGHT * np.abs(weights.right).max()) * np.abs(values).sum()
        right = float(weights.evidence.contract.gain) * factorial(power) if power == k.deriv else 0.0
        if abs(weights.found @ values - right) > doubt:
            name = f"(i - {k.offset})^{power}" if k.offset and power else f"i^{power}"
            return "the first power that is not reproduced is {}, which gives {} for {}".format(
                name, *apart(weights.found @ values, right)
            )
    return f"they reproduce every power up to i^{k.degree}, but are not those of this least-squares fit"


def _lost_digits(weights: Weights) -> str:
    key = weights.evidence.comparison
    found = key.found[weights.evidence.inside]
    in_single = [(values.astype(np.float32) == values).all() for values in (found, weights.found)]
    hint = (
        ", and are single-precision numbers" if key.run.output.dtype == np.float64 and any(in_single) else ""
    )
    if weights.noise > GROSS * weights.size:
        return f"the outputs are off by up to {key.inside(key.errors).max():.3g}, too little to tell why"
    if weights.are_right:
        return f"the weights are right, but the outputs have {digits_of(key.relative(INTERIOR))} digits{hint}"
    return f"the weights are right to {digits_of(weights.errors.sum() / weights.size)} digits{hint}"


def weights_cause(evidence: Evidence, impulse: Comparison) -> Cause:
    weights, k, key = Weights(evidence, impulse), evidence.kernel, evidence.comparison
    if not np.isfinite(weights.wide).all():
        return Cause("not finite", impulse.discrepancy(INTERIOR))
    if weights.reach_beyond_the_window():
        return Cause("wrong weights", "an impulse changes outputs whose windows do not hold it")
    # Outputs that never change have been named before.
    is_flat = not weights.wide.any() and weights.errors.max() > weights.noise
    if is_flat or not weights.predict_the_key():
        return Cause("non-linear", f"clipping, overflow or the like: {key.discrepancy(INTERIOR)}")
    if entry := _wrong_entry(weights):
        return entry
    conditioning = _ill_conditioning(weights, k) if isinstance(k, Kernel) and not weights.are_right else None
    if key.relative(INTERIOR) <= GROSS or weights.errors.max() <= weights.noise:
        return Cause("precision", "; ".join(filter(None, [_lost_digits(weights), conditioning])))
    if not isinstance(k, Kernel):
        return Cause(
            "wrong weights", f"the weights are those of no similar filter: {key.discrepancy(INTERIOR)}"
        )
    if conditioning:
        return Cause("precision", f"{conditioning}; {_first_lost_power(weights, k)}")
    return Cause(
        "wrong weights", f"the weights are those of no similar filter; {_first_lost_power(weights, k)}"
    )
