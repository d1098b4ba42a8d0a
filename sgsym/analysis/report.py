"""Everything that `sgsym analyze` says about a kernel."""

from fractions import Fraction
from math import sqrt
from typing import Any

from sgsym.analysis.bands import checked_width, distortion
from sgsym.analysis.noise import covariance_at, end_variances
from sgsym.analysis.response import RelativeGain
from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_ANALYZED_COMPOSITION, MAX_ANALYZED_WINDOW
from sgsym.core.parameters import one_of, whole_number
from sgsym.core.rounding import json_number
from sgsym.exact.kernel import Kernel, json_parameters
from sgsym.fitting.edges import EDGE_RULES

_MOST_LAGS = 256


def check_size(window: int, composed: bool) -> None:
    if composed:
        whole_number("window of all passes together", window, most=MAX_ANALYZED_COMPOSITION)
    whole_number("window of an analysis", window, most=MAX_ANALYZED_WINDOW)


def analyze(
    kernel: Kernel, *, edges: str = "fit", band: str = "gaussian", band_width: float | None = None
) -> dict[str, Any]:
    """The document that `sgsym analyze --format json` prints, for unit spacing. "exact" holds rationals.

    `band_width` is a band's full width at half height, in samples.

    >>> import sgsym
    >>> analyze(sgsym.kernel(5, 2))["exact"]["correlation"][1]
    '48/85'
    """
    if not isinstance(kernel, Kernel):
        raise ParameterError("kernel", "kernel must come from sgsym.kernel")
    k = kernel
    check_size(k.window, bool(k.stages))
    covariance = [covariance_at(k, lag) for lag in range(min(k.window, _MOST_LAGS))]
    correlation = [value / covariance[0] for value in covariance]
    ends = end_variances(k, one_of("edges", edges, EDGE_RULES))
    if not 1e-300 < covariance[0] <= max(*ends, covariance[0]) < 1e300:
        raise ParameterError(
            "offset", "the noise gain is outside a float's range; use a smaller offset or deriv"
        )
    gain = RelativeGain(k)
    sidelobe = gain.first_sidelobe()
    delay = Fraction(k.window - 1, 2) - k.offset
    effect = None
    if band_width is not None:
        loss, broadening = distortion(k, band, band_width)
        effect = {
            "shape": band,
            "width": checked_width(band_width),
            "height_loss": loss,
            "broadening": broadening,
        }
    return {
        **json_parameters(k),
        "passes": len(k.stages) or 1,
        "edges": edges,
        "noise_gain": sqrt(covariance[0]),
        "end_noise_gain": list(map(sqrt, ends)),
        "covariance": list(map(float, covariance)),
        "correlation": list(map(float, correlation)),
        "cutoff": gain.cutoff(),
        "first_sidelobe": sidelobe and {"frequency": sidelobe[0], "decibels": sidelobe[1]},
        "delay": float(delay),
        "band": effect,
        "exact": {
            "variance_gain": json_number(covariance[0]),
            "end_variance_gain": list(map(json_number, ends)),
            "covariance": list(map(json_number, covariance)),
            "correlation": list(map(json_number, correlation)),
            "delay": json_number(delay),
        },
    }
