"""`savgol_coeffs` and `savgol_filter`, with SciPy's names and order."""

from fractions import Fraction
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import one_of, real_number
from sgsym.runtime.inputs.arguments import checked_fit
from sgsym.runtime.inputs.containers import rewrap
from sgsym.runtime.inputs.options import SCIPYS_WORDS, checked_options
from sgsym.runtime.inputs.signals import signal_of
from sgsym.runtime.lazy.chunked import filter_chunked
from sgsym.runtime.pipeline import run
from sgsym.runtime.plan import plan_for
from sgsym.runtime.stages.fills import warn_of_fills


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
    fit = checked_fit(window_length, polyorder, deriv, delta, 0, None, SCIPYS_WORDS[:2])
    centre = Fraction(fit.window - 1, 2)
    point = centre if pos is None else real_number("pos", pos)
    if not 0 <= point < fit.window:
        raise ParameterError("pos", f"pos must be nonnegative and less than window_length, not {shown(pos)}")
    step = -1 if one_of("use", use, ("conv", "dot")) == "conv" else 1
    values = plan_for(fit._replace(offset=point - centre)).coefficients[::step].copy()
    return values if xp is None else xp.asarray(values, **({} if device is None else {"device": device}))


def savgol_filter(
    x: Any,
    window_length: int | None,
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
    breaks: Any = None,
    max_gap: Any = None,
    span: Any = None,
    robust: bool | str = False,
    period: float | None = None,
    noisy_fills: str = "warn",
    workers: int | None = None,
) -> Any:
    """Smooths or differentiates `x` along `axis`. The positional arguments are those of SciPy's function.

    delta          The distance between samples. With a timedelta, the derivative is per second.
    mode           "interp", "mirror", "nearest", "wrap", "constant"; or "valid", for full windows only.
    offset         Where the fit is evaluated, from the window's centre. (window_length - 1) / 2 is causal;
                   one more makes output j a forecast of sample j + 1.
    weights        One positive fit weight a window position, or a taper such as "tricube" or "welch^5".
    positions      One number or time a sample, rising or falling; they may repeat. The derivative is per unit
                   of them; for times, per second, or per `delta` if that is a timedelta. For xarray, a
                   coordinate's name.
    sample_weight  One weight a sample, on its squared residual (1 / σ²). Zero leaves the sample out.
    nan_policy     "propagate" a NaN to the outputs whose window holds it, "omit" it from the fits, or "raise".
                   "omit_nonfinite" omits inf as well.
    passes         How often the filter is applied.
    breaks         Where a new piece starts, to be filtered with its own ends: indices, or values of
                   `positions` if those are given, or True and False for each sample.
    max_gap        A longer gap ends a piece, and stays NaN. In samples, or in units of `positions`.
    span           The window in units of x or as a timedelta, with window_length=None.
    robust         True ignores outliers; "upper" and "lower" follow an envelope.
    period         For angles: 360, say.
    noisy_fills    For a fill that is mostly amplified noise: "warn" keeps it and gives a `FillWarning`, and
                   "blank" leaves it NaN.
    workers        How many threads may be used; -1 for all processors.

    pandas and xarray objects keep their labels, and a Dask array stays lazy.

    >>> savgol_filter([0, 1, float("nan"), 9, 16], 5, 2, nan_policy="omit").round(12).tolist()[1:]
    [1.0, 4.0, 9.0, 16.0]
    """
    options = checked_options(
        window_length, polyorder, deriv, delta, mode, cval, offset, weights, nan_policy, passes,
        max_gap, span, robust, period, noisy_fills, workers, positions is None, True,
    )  # fmt: skip
    signal = signal_of(x, options, axis, positions, sample_weight, breaks)
    if type(signal.samples) is np.ndarray:
        outcome = run(signal, options, False)
        if outcome.amplified:
            warn_of_fills(outcome.amplified, stacklevel=2)
        values = outcome.values
    else:
        values = filter_chunked(signal, options)
    if type(x) is np.ndarray:
        return values
    first = options.passes * options.plan.before
    kept = {signal.axis: slice(first, first + values.shape[signal.axis])} if options.edges == "valid" else {}
    return rewrap(x, values, kept)
