"""Prints a closed form that holds for every window of m samples; i is a sample's place from the centre."""

import argparse
from fractions import Fraction

import sympy

from sgsym.cli import options
from sgsym.cli.output import print_json
from sgsym.core.errors import ParameterError
from sgsym.emit.formulas import Formula, formula_text, latex_expression
from sgsym.emit.request import flags
from sgsym.exact.closed_forms import M, closed_form, gram_polynomial, noise_gain_form, power_sum

EXAMPLES = """
sgsym formula --degree 3 --deriv 1 --format latex
sgsym formula --degree 2 --offset t --format python
sgsym formula --degree 4 --of noise-gain
"""
_SYMBOLIC_OFFSETS = {"t": sympy.Symbol("t"), "first": (1 - M) / 2, "last": (M - 1) / 2}


def _offset(text: str) -> str | Fraction:
    return text if text in _SYMBOLIC_OFFSETS else options.number(text)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--degree",
        type=options.whole,
        required=True,
        metavar="P",
        help="degree of the fit, or the power summed",
    )
    options.add_deriv(parser)
    parser.add_argument(
        "--offset",
        type=_offset,
        default=Fraction(0),
        metavar="T",
        help="where the fit is evaluated: a number, the symbol t, or the first or last sample (default: 0)",
    )
    parser.add_argument(
        "--of",
        choices=("coefficient", "noise-gain", "gram-polynomial", "power-sum"),
        default="coefficient",
        help="the quantity (default: coefficient)",
    )
    options.add_format(parser, ("text", "latex", "python", "c", "json"))


def _formula(of: str, degree: int, deriv: int, offset: str | Fraction) -> Formula:
    point = _SYMBOLIC_OFFSETS[offset] if isinstance(offset, str) else offset
    t = ("t",) if offset == "t" else ()
    fit = f"a window of m > {degree} samples: degree {degree}, deriv {deriv}, offset {point}"
    if of == "coefficient":
        form = closed_form(degree, deriv, offset=point)
        return Formula("C_i", "C_i", "coefficient", f"C_i for {fit}", ("m", "i", *t), form)
    if of == "noise-gain":
        form = noise_gain_form(degree, deriv, offset=point)
        ratio = r"\frac{\sigma_\mathrm{out}}{\sigma_\mathrm{in}}"
        return Formula("noise gain", ratio, "noise_gain", f"The noise gain for {fit}", ("m", *t), form)
    if deriv or offset:
        raise ParameterError("deriv", f"--of {of} has no deriv or offset; leave them out")
    if of == "gram-polynomial":
        about = f"The monic Gram polynomial of degree {degree} on m samples"
        return Formula(
            f"P_{degree}(i)",
            f"P_{{{degree}}}(i)",
            "gram_polynomial",
            about,
            ("m", "i"),
            gram_polynomial(degree),
        )
    about = f"The sum of i^{degree} over a window of m samples"
    return Formula(
        f"sum(i**{degree})", rf"\sum_i i^{{{degree}}}", "power_sum", about, ("m",), power_sum(degree)
    )


def run(arguments: argparse.Namespace) -> int:
    asked = {key: getattr(arguments, key) for key in ("of", "degree", "deriv", "offset")}
    formula = _formula(**asked)
    if arguments.format == "json":
        expression = formula.expression
        print_json({**asked, "expression": str(expression), "latex": latex_expression(expression)})
    else:
        command = ["formula", *flags({**asked, "format": arguments.format})]
        print(formula_text(formula, arguments.format, command), end="")
    return 0
