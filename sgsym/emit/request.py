"""What a code emitter is asked for, checked once and described once."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import prod

from sgsym.core.errors import ParameterError, shown
from sgsym.core.grids import one_or_per_axis
from sgsym.core.limits import MAX_EMITTED_DEGREE, MAX_EMITTED_WINDOW, MAX_NAME_LENGTH
from sgsym.core.parameters import nonzero, one_of, rational, whole_number
from sgsym.emit.ends import EndFit, end_fit
from sgsym.exact.kernel import Kernel, describe
from sgsym.exact.nd import KernelND, describe_nd, flat_numerators
from sgsym.fitting.edges import EDGE_RULES, Alignment, align
from sgsym.fitting.weights import weights_text


def checked_name(name: object, reserved: Collection[str] = ()) -> str:
    """A name that is safe as a file name and as the start of an identifier in every target language."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise ParameterError(
            "name",
            f"name must be an identifier (a letter, then letters, digits or underscores), not {shown(name)}",
        )
    if len(name) > MAX_NAME_LENGTH:
        raise ParameterError("name", f"name must have at most {MAX_NAME_LENGTH} characters, not {len(name)}")
    if name in reserved:
        raise ParameterError("name", f"name {name!r} is reserved in the target language; choose another")
    return name


def flags(values: Mapping[str, object]) -> list[str]:
    """Command-line words for the values that are set; True stands for a bare flag."""
    words = []
    for flag, value in values.items():
        if value is not None and value is not False:
            words += [f"--{flag}"] if value is True else [f"--{flag}", str(value)]
    return words


@dataclass(frozen=True)
class Axis:
    window: int
    degree: int
    deriv: int
    offset: Fraction
    delta: Fraction
    weights: tuple[int, ...] | None = None

    @property
    def alignment(self) -> Alignment:
        return align(self.window, self.offset)

    @property
    def gain(self) -> Fraction:
        """The factor that turns unit spacing into `delta`."""
        return self.delta**-self.deriv

    def end_fit(self, scale: Fraction = Fraction(1)) -> EndFit:
        return end_fit(self.window, self.degree, self.deriv, self.offset, self.weights, self.gain * scale)


@dataclass(frozen=True)
class FilterRequest:
    """A filter of one or two axes. `coefficients` include delta and scale, the last axis running fastest."""

    kernel: Kernel | KernelND
    axes: tuple[Axis, ...]
    name: str
    scale: Fraction
    edges: str
    cval: Fraction

    @property
    def gain(self) -> Fraction:
        return prod((axis.gain for axis in self.axes), start=self.scale)

    @property
    def numerators(self) -> list[int]:
        k = self.kernel
        return flat_numerators(k) if isinstance(k, KernelND) else list(k.numerators)

    @property
    def coefficients(self) -> list[Fraction]:
        unit = self.gain / self.kernel.denominator
        return [numerator * unit for numerator in self.numerators]

    @property
    def description(self) -> str:
        k = self.kernel
        return describe_nd(k) if isinstance(k, KernelND) else describe(k)

    @property
    def monomials(self) -> list[tuple[int, int]]:
        """For a 2-D filter, the pairs of moments along rows and columns whose products the fit holds."""
        degree, (rows, columns) = self.kernel.degree, self.axes
        return [
            (a - rows.deriv, b - columns.deriv)
            for a in range(rows.deriv, rows.degree + 1)
            for b in range(columns.deriv, columns.degree + 1)
            if not isinstance(degree, int) or a + b <= degree
        ]

    def command(self, language: str, more: Mapping[str, object]) -> list[str]:
        """The command that makes the same files, with a back end's own flags in `more`."""

        def listed(field: str, default: object = None) -> str | None:
            values = [getattr(axis, field) for axis in self.axes]
            return None if set(values) == {default} else ",".join(map(str, values))

        degree, weights = self.kernel.degree, self.axes[0].weights
        common = {
            "window": listed("window"),
            "degree": degree if isinstance(degree, int) else listed("degree"),
            "deriv": listed("deriv", 0),
            "offset": listed("offset", 0),
            "weights": weights and weights_text(weights),
            "delta": listed("delta", 1),
            "scale": None if self.scale == 1 else self.scale,
            "edges": None if self.edges == "fit" else self.edges,
            "cval": self.cval or None,
        }
        return ["emit", language, *flags({**common, **more, "name": self.name})]


def _axes(k: Kernel | KernelND, delta: object) -> tuple[Axis, ...]:
    count = len(k.window) if isinstance(k, KernelND) else 1
    deltas = [nonzero("delta", spacing) for spacing in one_or_per_axis("delta", delta, count)]
    if isinstance(k, Kernel):
        return (Axis(k.window, k.degree, k.deriv, k.offset, deltas[0], k.weights),)
    if count != 2:
        raise ParameterError("window", f"window: emitted filters have one or two axes, not {count}")
    degrees = (k.degree,) * 2 if isinstance(k.degree, int) else k.degree
    return tuple(map(Axis, k.window, degrees, k.deriv, k.offset, deltas))


def filter_request(
    k: Kernel | KernelND, name: str, *, delta: object, scale: object, edges: str, cval: object
) -> FilterRequest:
    if not isinstance(k, Kernel | KernelND) or (isinstance(k, Kernel) and k.stages):
        raise ParameterError(
            "kernel",
            "kernel must be one pass from sgsym.kernel or kernel_nd; emit each pass under its own name",
        )
    axes = _axes(k, delta)
    whole_number("window of emitted code", prod(axis.window for axis in axes), most=MAX_EMITTED_WINDOW)
    whole_number("degree of emitted code", max(axis.degree for axis in axes), most=MAX_EMITTED_DEGREE)
    rule, fill = one_of("edges", edges, EDGE_RULES), rational("cval", cval)
    if fill and rule != "constant":
        raise ParameterError("cval", f"cval has no effect with edges {rule!r}; set edges to 'constant'")
    request = FilterRequest(k, axes, checked_name(name), nonzero("scale", scale), rule, fill)
    if max(map(abs, request.gain.as_integer_ratio())).bit_length() > 4096:
        raise ParameterError(
            "delta", "delta and scale make a factor of over 4,096 bits; give them in other units"
        )
    return request
