"""What an emitter of bare lookup tables is asked for: one filter at several windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from sgsym.core.parameters import nonzero
from sgsym.emit.request import checked_name, flags
from sgsym.emit.tables import family
from sgsym.fitting.basis import lowest_terms
from sgsym.fitting.weights import WeightsLike, weights_text


@dataclass(frozen=True)
class LookupRow:
    window: int
    numerators: list[int]
    denominator: int

    @property
    def coefficients(self) -> list[Fraction]:
        return [Fraction(numerator, self.denominator) for numerator in self.numerators]


@dataclass(frozen=True)
class LookupRequest:
    name: str
    rows: list[LookupRow]
    parameters: dict[str, object]

    @property
    def description(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.parameters.items() if value is not None)

    def command(self, language: str, more: Mapping[str, object]) -> list[str]:
        windows = [row.window for row in self.rows]
        stepping = len(windows) > 1 and windows == list(range(windows[0], windows[-1] + 1, 2))
        listed = f"{windows[0]}:{windows[-1]}" if stepping else ",".join(map(str, windows))
        return ["emit", language, *flags({"windows": listed, **self.parameters, **more, "name": self.name})]


def lookup_request(
    windows: Sequence[int],
    degree: int,
    deriv: int,
    offset: Fraction,
    weights: WeightsLike,
    name: str,
    delta: Fraction,
    scale: Fraction,
) -> LookupRequest:
    name = checked_name(name)
    kernels = family(sorted(windows), [degree], [deriv], offset, weights)
    gain = nonzero("scale", scale) * nonzero("delta", delta) ** -deriv
    rows = [
        LookupRow(
            k.window,
            *lowest_terms([n * gain.numerator for n in k.numerators], k.denominator * gain.denominator),
        )
        for k in kernels
    ]
    taper = kernels[-1].weights
    parameters: dict[str, object] = {
        "degree": degree,
        "deriv": deriv,
        "offset": offset or None,
        "weights": taper and weights_text(taper),
        "delta": None if delta == 1 else delta,
        "scale": None if scale == 1 else scale,
    }
    return LookupRequest(name, rows, parameters)
