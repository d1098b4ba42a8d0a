"""The list of what is checked in under tables/ and generated/, and the text of each file."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy
from sympy.polys.rings import ring

from sgsym.emit.c.filters import emit_c
from sgsym.emit.formulas import latex_expression
from sgsym.emit.native import native_files
from sgsym.emit.python import emit_python
from sgsym.emit.tables import NumberStyle, family_grid
from sgsym.exact.closed_forms import M, closed_form, gram_polynomial, noise_gain_form, power_sum
from sgsym.exact.factoring import factored_quotient
from sgsym.exact.gram import gram_basis
from sgsym.exact.kernel import kernel
from sgsym.exact.nd import describe_nd, kernel_nd
from sgsym.io.render import render

COMMAND = ["regenerate"]
RUNTIME_DEGREE = 12


def _paper_page(errata: Mapping[str, Any], paper: str, title: str, about: str) -> str:
    """The filters that a paper's tables are meant to hold, in its order."""
    tables: dict[str, list[Any]] = {}
    for entry in errata["filters"]:
        if entry["paper"] == paper:
            k = kernel(entry["window"], entry["degree"], entry["deriv"], offset=Fraction(entry["offset"]))
            tables.setdefault(entry["table"], []).append(k)
    grids = [(numeral, family_grid(kernels, NumberStyle())) for numeral, kernels in tables.items()]
    return render("tables/paper.md", COMMAND, title=title, about=about, tables=grids)


def _two_dimensions() -> str:
    fits = [(2, (0, 0)), (4, (0, 0)), (2, (0, 1)), (3, (0, 1)), (2, (0, 2)), (2, (1, 1))]
    kernels = [kernel_nd((size, size), *fit) for size in (3, 5, 7) for fit in fits if fit[0] < size]
    filters = [(describe_nd(k).capitalize(), k) for k in kernels]
    return render("tables/two_dimensions.md", COMMAND, filters=filters)


def _closed_forms() -> str:
    fits = [(degree, deriv) for deriv in range(6) for degree in range(deriv, 6, 2)]
    t = sympy.Symbol("t")
    sections = {
        "Coefficients at the centre": [
            (f"deriv {d}, degree {p} or {p + 1}", "C_i", closed_form(p, d)) for p, d in fits
        ],
        "Coefficients at any offset t": [
            (f"deriv {d}, degree {p}", "C_i", closed_form(p, d, offset=t))
            for p, d in ((1, 0), (2, 0), (2, 1))
        ],
        "Coefficients at the last sample": [
            (f"deriv {d}, degree {p}", "C_i", closed_form(p, d, offset=(M - 1) / 2))
            for p, d in ((1, 0), (2, 0), (2, 1))
        ],
        "Noise gain": [
            (f"deriv {d}, degree {p} or {p + 1}", r"\sqrt{\textstyle\sum_i C_i^2}", noise_gain_form(p, d))
            for p, d in fits
            if d < 3
        ],
        "Gram polynomials": [(f"degree {p}", f"P_{p}(i)", gram_polynomial(p)) for p in range(2, 6)],
        "Power sums": [(f"power {n}", rf"\sum_i i^{{{n}}}", power_sum(n)) for n in range(2, 11, 2)],
    }
    laid_out = [
        (heading, [(caption, f"{left} = {latex_expression(right)}") for caption, left, right in formulas])
        for heading, formulas in sections.items()
    ]
    return render("tables/closed_forms.md", COMMAND, sections=laid_out)


def _runtime_closed_forms() -> str:
    polynomials, m = ring([M], sympy.QQ)
    basis: Any = gram_basis(m, RUNTIME_DEGREE)

    def pieces(polynomial: Any) -> list[str]:
        constant, rest = factored_quotient(polynomial, polynomials.one).as_coeff_Mul()
        factors = [] if rest == 1 else sorted(rest.as_ordered_factors(), key=lambda f: (len(str(f)), str(f)))
        words = [f"({factor})" if factor.is_Add else str(factor) for factor in factors]
        first, *others = words if words and constant.p == 1 else [str(constant.p), *words]
        return [first, *(f"* {word}" for word in others), *[f"// {constant.q}"] * (constant.q > 1)]

    forms = [
        {"coefficients": list(map(pieces, gram)), "norm": pieces(norm)}
        for gram, norm in zip(basis.polynomials, basis.norms, strict=True)
    ]
    return render("python/runtime_closed_forms.py", COMMAND, forms=forms)


def _runtime_lookup() -> str:
    kernels = [
        kernel(window, degree, deriv)
        for deriv in range(3)
        for degree in (deriv, deriv + 2, deriv + 4)
        for window in range(3, 26, 2)
        if 0 < degree < min(window, 5)
    ]
    return render("python/runtime_lookup.py", COMMAND, kernels=kernels)


def checked_in_files(errata: Mapping[str, Any]) -> dict[str, str]:
    """Each file's text by its path from the checkout. `errata` is the verifier's document."""
    c_files = {
        **emit_c(kernel(11, 2), "smooth11_int16", type="int16"),
        **emit_c(
            kernel(9, 2, 1),
            "slope9_adc12",
            type="uint16",
            output_type="int16",
            input_range=(0, 4095),
            scale=16,
        ),
        **emit_c(kernel(5, 2), "smooth5_float", type="float"),
    }
    python_files = {**emit_python(kernel(11, 2), "smooth11"), **emit_python(kernel(9, 3, 1), "slope9")}
    return {
        "tables/ERRATA.md": render("tables/errata.md", COMMAND, **errata),
        "tables/sg1964.md": _paper_page(
            errata,
            "sg1964",
            "The tables of Savitzky and Golay (1964), corrected",
            "The eleven tables of Anal. Chem. 36, 1627, derived exactly and given in lowest terms. Where degree\n"
            "and deriv are both even or both odd, the next degree has the same coefficients; otherwise the one\n"
            "before has.",
        ),
        "tables/gorry1990.md": _paper_page(
            errata,
            "gorry1990",
            "The end-point tables of Gorry (1990)",
            "The four tables of Anal. Chem. 62, 570, derived exactly. The fit is evaluated at the offset.",
        ),
        "tables/two_dimensions.md": _two_dimensions(),
        "tables/closed_forms.md": _closed_forms(),
        "generated/closed_forms.py": _runtime_closed_forms(),
        "generated/lookup.py": _runtime_lookup(),
        **{f"generated/{name}": text for name, text in native_files(COMMAND).items()},
        **{f"generated/c/{name}": text for name, text in c_files.items()},
        **{f"generated/python/{name}": text for name, text in python_files.items()},
    }
