"""Calls the compiled kernels. What they cannot do, or do no faster, goes to NumPy."""

from collections.abc import Sequence
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from sgsym.generated.native_interface import EDGES, PLANE_TERMS, TYPES
from sgsym.runtime.engines.blocks import moment_terms
from sgsym.runtime.engines.even import filter_even, fit_ends
from sgsym.runtime.engines.local import filter_locally
from sgsym.runtime.engines.sliding import sliding_scheme
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Array, Floats

_TYPES = {np.dtype(name): number for number, name in enumerate(TYPES)}
_EDGES = {name: number for number, name in enumerate(EDGES)}
_OMISSIONS = {None: 0, "nan": 1, "nonfinite": 2}
_OVERFLOWED, _INFINITIES_MET = 1, 2
# Beyond so many taps a term, NumPy's matrix products of moments beat the compiled sum of every tap.
_TAPS_A_TERM = 40

Terms = Sequence[tuple[Plan, Plan]]


class _Filter(NamedTuple):
    compiled: Any
    slides: bool
    lacks_ends: bool = False


class Native:
    """One unit of the compiled module, by its number in the module's UNITS."""

    def __init__(self, module: ModuleType, unit: int) -> None:
        self._module, self._unit = module, unit
        self._makers = {name: self._with_ends if name == "fit" else self._without_ends for name in EDGES}

    def _prepared(self, plan: Plan, projection: Floats | None, evaluation: Floats | None) -> _Filter | None:
        scheme = plan.part(sliding_scheme)
        if scheme is None and (terms := plan.part(moment_terms)) and plan.window > _TAPS_A_TERM * terms:
            return None
        sliding = (None, 0, 0) if scheme is None else (*scheme, scheme.differences.shape[1])
        compiled = self._module.prepare(plan.coefficients, plan.before, projection, evaluation, *sliding)
        return _Filter(compiled, scheme is not None)

    def _without_ends(self, plan: Plan) -> _Filter | None:
        return self._prepared(plan, None, None)

    def _with_ends(self, plan: Plan) -> _Filter | None:
        if plan.ends.tables:
            return self._prepared(plan, *plan.ends.tables)
        bare = self._without_ends(plan)
        return bare and bare._replace(lacks_ends=True)

    def _common(self, x: Array, out: Array, job: Pass, outputs: slice) -> tuple[Any, ...] | None:
        """None for samples that C has no type for: float16, long double, or another byte order."""
        kind = _TYPES.get(x.dtype)
        if kind is None:
            return None
        edges, cval = _EDGES[job.edges], job.cval.real
        return self._unit, x, kind, out, _TYPES[out.dtype], edges, cval, outputs.start, outputs.stop

    def even(self, x: Array, out: Array, job: Pass, outputs: slice) -> bool:
        prepared, common = job.plan.part(self._makers[job.edges]), self._common(x, out, job, outputs)
        if prepared is None or common is None:
            return filter_even(x, out, job, outputs)
        raised = self._module.even(prepared.compiled, common)
        if raised & _INFINITIES_MET and prepared.slides and job.omit != "nonfinite":
            # The sliding sums turn an infinity into NaN, where the taps give it a sign.
            return filter_even(x, out, job, outputs)
        if prepared.lacks_ends:
            with np.errstate(all="ignore"):
                raised |= _OVERFLOWED * fit_ends(x, out, job.plan, outputs)
        return bool(raised & _OVERFLOWED)

    def plane(self, x: Array, out: Array, terms: Terms, edges: str, cval: float, rows: slice) -> bool:
        """Fills out[..., rows, :] with a sum of filters of the last two axes, or says that it has not."""
        plans = [plan for term in terms for plan in term]
        common = self._common(x, out, Pass(plans[0], -1, edges, cval), rows)
        if common is None or len(terms) > PLANE_TERMS or any(plan.exponent for plan in plans):
            return False
        filters = {plan: made for plan in plans if (made := plan.part(self._makers[edges]))}
        if any(plan not in filters or filters[plan].lacks_ends for plan in plans):
            return False
        compiled = (
            (filters[down].compiled, filters[along].compiled, down.coefficients.sum(), down.vanishes)
            for down, along in sorted(terms, key=lambda term: term[0].vanishes)
        )
        raised = self._module.plane(tuple(compiled), common)
        slides = any(made.slides for made in filters.values())
        return not (raised & _OVERFLOWED or (raised & _INFINITIES_MET and slides))

    def local(
        self, x: Array, out: Array, gains: Floats | None, job: Pass, outputs: slice, after_even: bool
    ) -> tuple[int, bool]:
        plan, positions, common = job.plan, job.positions, self._common(x, out, job, outputs)
        if common is None:
            return filter_locally(x, out, gains, job, outputs, after_even)
        gain, step = plan.gain_factors
        unit = step * (1.0 if positions is None else positions.unit)
        places = (None, 0) if positions is None else (positions.values, _TYPES[positions.values.dtype])
        windows: tuple[Any, ...] = (None, None, plan.window, 0, 0, 0.0)
        if given := job.windows:
            windows = (
                given.start,
                given.stop,
                max(given.longest(), 1),
                *(given.taper or (0, 0)),
                given.reach or 0.0,
            )
        amplified, raised = self._module.local(
            common,
            (plan.window, plan.before, plan.fit.degree, plan.fit.deriv, job.shift, gain, unit, plan.taper),
            (_OMISSIONS[job.omit], after_even, gains, job.gain_limit),
            (*places, job.sample_weight),
            windows,
        )
        return amplified, raised & _OVERFLOWED != 0
