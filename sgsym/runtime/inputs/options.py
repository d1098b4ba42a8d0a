"""The arguments of a filter that do not depend on its data: checked once, and remembered."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import lru_cache, wraps
from numbers import Number
from typing import Any, NamedTuple, ParamSpec

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import one_of, real_number, whole_number
from sgsym.fitting.edges import EDGE_RULES
from sgsym.fitting.weights import taper_shape
from sgsym.runtime.inputs.arguments import (
    OMITTED,
    blanks_fills,
    checked_cval,
    checked_fit,
    checked_passes,
    checked_workers,
)
from sgsym.runtime.inputs.containers import refuse_units
from sgsym.runtime.inputs.lengths import checked_length, span_in_samples
from sgsym.runtime.inputs.times import Amount
from sgsym.runtime.passes import MAX_FILL_GAIN, Pass
from sgsym.runtime.plan import Plan, plan_for

_LONGEST_KEPT = 1024  # window
_UNCHANGING = (type(None), str, Number, np.generic, timedelta)

Arguments = ParamSpec("Arguments")


class Words(NamedTuple):
    """What the caller's function calls its arguments, and the edge rule "fit"."""

    window: str
    degree: str
    edges: str
    fit: str


OUR_WORDS = Words("window", "degree", "edges", "fit")
SCIPYS_WORDS = Words("window_length", "polyorder", "mode", "interp")


class Options(NamedTuple):
    """`job` is one pass along the last axis of an even grid. `taper` is the shape of weights given by name."""

    job: Pass
    passes: int
    nan_policy: str
    blanks_fills: bool
    delta: Any
    taper: tuple[int, int] | None
    max_gap: Amount | None
    span: Amount | None
    robust: bool | str
    period: float | None
    words: Words

    @property
    def plan(self) -> Plan:
        return self.job.plan

    @property
    def edges(self) -> str:
        return self.job.edges

    def with_job(self, **changes: Any) -> "Options":
        return self._replace(job=self.job._replace(**changes))


def _checked_robust(robust: Any) -> bool | str:
    if isinstance(robust, bool | np.bool_):
        return bool(robust)
    if not isinstance(robust, str) or robust not in ("upper", "lower"):
        raise ParameterError("robust", f"robust must be True, False, 'upper' or 'lower', not {shown(robust)}")
    return robust


def _checked_period(period: Any) -> float:
    refuse_units("period", period)
    turn = real_number("period", period)
    if not 1e-300 < turn < 1e300:
        raise ParameterError("period", f"period must be positive, such as 360, not {shown(period)}")
    return float(turn)


def _conflicts(
    options: Options, uneven: bool, off_centre: bool, listed: bool
) -> Iterator[tuple[bool, str, str]]:
    """Whether each applies, the argument at fault, and the reason."""
    edges, mode, fit = options.edges, options.words.edges, options.words.fit
    spanned, periodic = options.span is not None, options.period is not None
    yield (
        uneven and (edges not in ("fit", "valid") or options.plan.shift != 0),
        "positions",
        f"do not say what lies between or beyond the samples: with them, {mode} must be '{fit}' or 'valid', "
        "and offset must fall on a sample of the window",
    )
    yield spanned and listed, "span", "does not count samples, so weights must be the name of a taper"
    yield spanned and uneven and off_centre, "span", "lies evenly around each position, so offset must be 0"
    yield spanned and uneven and edges != "fit", "span", f"with positions needs {mode} '{fit}'"
    yield (
        options.max_gap is not None and edges == "valid",
        "max_gap",
        f"keeps one output a sample, so {mode} cannot be 'valid'",
    )
    yield (
        bool(options.robust) and off_centre,
        "robust",
        "judges a sample by its neighbours on both sides, so offset must be 0",
    )
    yield (
        periodic and isinstance(options.robust, str),
        "period",
        "leaves no upper or lower side, so robust must be True or False",
    )
    yield (
        periodic and edges in ("wrap", "constant"),
        "period",
        f"cannot tell how many turns lie between an end and what {mode} '{edges}' adds; choose another",
    )


def _remembered(check: Callable[Arguments, Options]) -> Callable[Arguments, Options]:
    """Keeps neither arguments that could change nor the plans of long windows, which are large."""

    place_for: Callable[..., list[Options]] = lru_cache(maxsize=64, typed=True)(lambda *_, **__: [])

    @wraps(check)
    def recall(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Options:
        try:
            place = place_for(*arguments, **keywords)
        except TypeError:  # a list or an array cannot be looked up
            place = []
        if place:
            return place[0]
        options = check(*arguments, **keywords)
        fixed = all(isinstance(value, _UNCHANGING) for value in (*arguments, *keywords.values()))
        if fixed and options.plan.window <= _LONGEST_KEPT:
            place.append(options)
        return options

    return recall


@_remembered
def checked_options(
    window: Any,
    degree: Any,
    deriv: Any = 0,
    delta: Any = 1.0,
    edges: Any = "fit",
    cval: Any = 0.0,
    offset: Any = 0,
    weights: Any = None,
    nan_policy: Any = "propagate",
    passes: Any = 1,
    max_gap: Any = None,
    span: Any = None,
    robust: Any = False,
    period: Any = None,
    noisy_fills: Any = "warn",
    workers: Any = None,
    even: bool = True,
    scipys: bool = False,
) -> Options:
    """`even` says that there are no positions, and `scipys` that errors use SciPy's names for the arguments."""
    words = SCIPYS_WORDS if scipys else OUR_WORDS
    rule = one_of(words.edges, edges, (words.fit, *EDGE_RULES[1:], "valid"))
    taper = taper_shape(weights) if isinstance(weights, str) else None
    listed = weights is not None and taper is None
    if span is not None:
        if window is not None:
            raise ParameterError("span", f"span stands for the window, so {words.window} must be None")
        span, order = checked_length("span", span), whole_number(words.degree, degree)
        # With positions each output has its own window, and the plan's only has to admit the degree.
        window, weights = (
            span_in_samples(span, order, delta) if even else order + 1,
            None if listed else weights,
        )
    fit = checked_fit(window, degree, deriv, delta if even else 1, offset, weights, words[:2])
    job = Pass(
        plan_for(fit),
        -1,
        "fit" if rule == words.fit else rule,
        checked_cval(cval) if rule == "constant" else 0.0,
        OMITTED[one_of("nan_policy", nan_policy, OMITTED)],
        gain_limit=MAX_FILL_GAIN,
        workers=checked_workers(workers),
    )
    options = Options(
        job,
        checked_passes(passes),
        nan_policy,
        blanks_fills(noisy_fills),
        delta,
        taper,
        None if max_gap is None else checked_length("max_gap", max_gap, zero=True),
        span,
        _checked_robust(robust),
        None if period is None else _checked_period(period),
        words,
    )
    for applies, name, reason in _conflicts(options, not even, real_number("offset", offset) != 0, listed):
        if applies:
            raise ParameterError(name, f"{name} {reason}")
    return options
