"""Everything that `sgsym analyze` says about a kernel."""

from fractions import Fraction
from math import sqrt
from typing import Any

from sgsym.analysis.bands import checked_width, distortion
from sgsym.analysis.covariance import covariance_at, end_variances
from sgsym.analysis.response import RelativeGain
from sgsym.analysis.units import units_for
from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_ANALYZED_COMPOSITION, MAX_ANALYZED_WINDOW
from sgsym.core.parameters import RationalLike, one_of, real_number, whole_number
from sgsym.core.rounding import json_number
from sgsym.exact.kernel import Kernel, json_parameters
from sgsym.fitting.edges import EDGE_RULES

_MOST_LAGS = 256


def check_size(window: int, composed: bool) -> None:
    if composed:
        whole_number("window of all passes together", window, most=MAX_ANALYZED_COMPOSITION)
    whole_number("window of an analysis", window, most=MAX_ANALYZED_WINDOW)


def analyze(
    kernel: Kernel,
    *,
    edges: str = "fit",
    band: str = "gaussian",
    band_width: float | None = None,
    rate: RationalLike | None = None,
) -> dict[str, Any]:
    """The document that `sgsym analyze --format json` prints. "exact" holds rationals.

    `band_width` is a band's full width at half height, in samples. With a `rate`, in samples a second, that and
    the delay are in seconds, frequencies in Hz, and a derivative is per second.

    >>> import sgsym
    >>> analyze(sgsym.kernel(5, 2))["exact"]["correlation"][1]
    '48/85'
    """
    if not isinstance(kernel, Kernel):
        raise ParameterError("kernel", "kernel must come from sgsym.kernel")
    k = kernel
    check_size(k.window, bool(k.stages))
    units = units_for(rate, k.deriv)
    covariance = [covariance_at(k, lag) * units.gain**2 for lag in range(min(k.window, _MOST_LAGS))]
    correlation = [value / covariance[0] for value in covariance]
    ends = [value * units.gain**2 for value in end_variances(k, one_of("edges", edges, EDGE_RULES))]
    if not 1e-300 < covariance[0] <= max(*ends, covariance[0]) < 1e300:
        raise ParameterError(
            "offset", "the noise gain is outside a float's range; use a smaller offset or deriv"
        )
    gain = RelativeGain(k)
    sidelobe = gain.first_sidelobe()
    delay = (Fraction(k.window - 1, 2) - k.offset) / (units.rate or 1)
    effect = None
    if band_width is not None:
        loss, broadening = distortion(k, band, checked_width(band_width, units.rate))
        effect = {
            "shape": band,
            "width": float(real_number("band_width", band_width)),
            "height_loss": loss,
            "broadening": broadening,
        }
    return {
        **json_parameters(k),
        "passes": len(k.stages) or 1,
        "edges": edges,
        "rate": units.json_rate,
        "noise_gain": sqrt(covariance[0]),
        "end_noise_gain": list(map(sqrt, ends)),
        "covariance": list(map(float, covariance)),
        "correlation": list(map(float, correlation)),
        "cutoff": (share := gain.cutoff()) and units.frequency(share),
        "first_sidelobe": sidelobe and {"frequency": units.frequency(sidelobe[0]), "decibels": sidelobe[1]},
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
