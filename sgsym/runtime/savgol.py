"""`savgol_coeffs` and `savgol_filter`, with SciPy's names and order."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import one_of, real_number
from sgsym.runtime.arguments import checked_cval, checked_fit, checked_passes, checked_sample_weight
from sgsym.runtime.arrays import NAN_POLICIES, Job, filter_array, numeric
from sgsym.runtime.containers import axis_number, is_a, unwrap
from sgsym.runtime.interior import FEW_PRODUCTS, Array, along_line
from sgsym.runtime.plan import Plan, plan_for
from sgsym.runtime.positions import checked_positions

_NAMES = ("window_length", "polyorder")
_MODES = ("interp", "mirror", "nearest", "wrap", "constant", "valid")
_QUICK_WINDOW = 64
_FLOAT64, _INT = np.dtype(np.float64), {int}


def savgol_coeffs(
    window_length: int,
    polyorder: int,
    deriv: int = 0,
    delta: float = 1.0,
    pos: float | None = None,
    use: str = "conv",
    *,
    xp: Any = None,
    device: Any = None,
) -> Any:
    """The coefficients as float64: each the exact rational, `delta` included, rounded once.

    `pos` is where the fit is evaluated, from the window's first sample (default: its centre). `use` is "dot"
    for the earliest sample first, or "conv" for the reverse. `xp` and `device` place the result in an array
    library other than NumPy.

    >>> (savgol_coeffs(5, 2) * 35).round(12).tolist()
    [-3.0, 12.0, 17.0, 12.0, -3.0]
    """
    fit = checked_fit(window_length, polyorder, deriv, delta, 0, None, _NAMES)
    centre = Fraction(fit.window - 1, 2)
    point = centre if pos is None else real_number("pos", pos)
    if not 0 <= point < fit.window:
        raise ParameterError("pos", f"pos must be nonnegative and less than window_length, not {shown(pos)}")
    step = -1 if one_of("use", use, ("conv", "dot")) == "conv" else 1
    values = plan_for(fit._replace(offset=point - centre)).coefficients[::step].copy()
    return values if xp is None else xp.asarray(values, **({} if device is None else {"device": device}))


@lru_cache(maxsize=64, typed=True)
def _quick_plan(window_length: int, polyorder: int, deriv: int, delta: float) -> Plan:
    return plan_for(checked_fit(window_length, polyorder, deriv, delta, 0, None, _NAMES))


def _filter_plain(x: Array, plan: Plan) -> Array:
    """The commonest call, along the last axis of contiguous float64, with none of the general path's steps."""
    head, tail = plan.end_rows
    window, length, flat = plan.window, x.shape[-1], x.ravel()
    with np.errstate(all="ignore"):
        if flat.size * window <= FEW_PRODUCTS:
            out: Array = np.correlate(flat, plan.coefficients, "full")[plan.after : plan.after + flat.size]
        else:
            out = np.empty(flat.size)
            along_line(flat, out[plan.before : flat.size - plan.after], plan)
        if x.ndim == 1:
            np.dot(head, x[:window], out[: plan.before])
            np.dot(tail, x[length - window :], out[length - plan.after :])
            return out
        out = out.reshape(x.shape)
        np.matmul(x[..., :window], head.T, out=out[..., : plan.before])
        np.matmul(x[..., length - window :], tail.T, out=out[..., length - plan.after :])
    return out


def savgol_filter(
    x: Any,
    window_length: int,
    polyorder: int,
    deriv: int = 0,
    delta: Any = 1.0,
    axis: int | str = -1,
    mode: str = "interp",
    cval: complex = 0.0,
    *,
    offset: Any = 0,
    weights: Any = None,
    positions: Any = None,
    sample_weight: Any = None,
    nan_policy: str = "propagate",
    passes: int = 1,
) -> Any:
    """Smooths or differentiates `x` along `axis`. The positional arguments are those of SciPy's function.

    mode           "interp", "mirror", "nearest", "wrap", "constant"; or "valid", for full windows only.
    offset         Where the fit is evaluated, from the window's centre. (window_length - 1) / 2 is causal;
                   one more makes output j a forecast of sample j + 1.
    weights        One positive fit weight a window position, or the name of a taper.
    positions      One number or time a sample, rising or falling. The derivative is per unit of them; for
                   times, per second, or per `delta` if that is a timedelta. For xarray, a coordinate's name.
    sample_weight  One weight a sample, on its squared residual (1 / σ²). Zero leaves the sample out.
    nan_policy     "propagate" a NaN to the outputs whose window holds it, "omit" it from the fits, or "raise".
    passes         How often the filter is applied.

    pandas and xarray objects keep their labels, and a Dask array stays lazy.

    >>> savgol_filter([0, 1, float("nan"), 9, 16], 5, 2, nan_policy="omit").round(12).tolist()[1:]
    [1.0, 4.0, 9.0, 16.0]
    """
    if (
        type(x) is np.ndarray
        and x.dtype is _FLOAT64
        and (x.ndim == 1 or (x.ndim == 2 and x.size))
        and x.flags.c_contiguous
        and {type(window_length), type(polyorder), type(deriv), type(offset), type(axis), type(passes)}
        == _INT
        and isinstance(delta, float | int)
        and window_length <= min(x.shape[-1], _QUICK_WINDOW)
        and (mode, nan_policy, offset, passes) == ("interp", "propagate", 0, 1)
        and axis in (-1, x.ndim - 1)
        and weights is positions is sample_weight is None
    ):
        return _filter_plain(x, _quick_plan(window_length, polyorder, deriv, delta))

    edges = "fit" if one_of("mode", mode, _MODES) == "interp" else mode
    spacing = delta if positions is None else 1
    plan = plan_for(checked_fit(window_length, polyorder, deriv, spacing, offset, weights, _NAMES))
    bare, relabel = unwrap(x)
    lazy = is_a(bare, "dask.array", "Array")
    data = bare if lazy else numeric(bare)
    number = axis_number(x, axis, data.ndim)
    length = data.shape[number]
    if edges == "fit" and plan.window > length:
        raise ParameterError(
            "window_length",
            "If mode is 'interp', window_length must be less than or equal to the size of x: "
            f"{plan.window} is more than {length}; shorten the window, or choose another mode",
        )
    if positions is not None:
        if edges not in ("fit", "valid") or plan.shift:
            raise ParameterError(
                "positions",
                "positions do not say what lies between or beyond the samples: with them, mode must be 'interp' "
                "or 'valid', and offset must fall on a sample of the window",
            )
        named = isinstance(positions, str) and positions in getattr(x, "coords", ())
        positions = checked_positions(x.coords[positions] if named else positions, length, delta)
    job = Job(
        plan,
        number,
        edges,
        checked_cval(cval, data.dtype.kind == "c"),
        one_of("nan_policy", nan_policy, NAN_POLICIES),
        checked_passes(passes),
        positions,
        None
        if sample_weight is None
        else checked_sample_weight(unwrap(sample_weight)[0], data.shape, number),
    )
    if lazy:
        from sgsym.runtime.chunked import filter_chunked

        result = filter_chunked(data, job)
    else:
        result = filter_array(data, job)
    first = job.passes * plan.before
    return relabel(result, {number: slice(first, first + result.shape[number])} if edges == "valid" else {})
