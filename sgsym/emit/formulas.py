"""A closed form as text, LaTeX, Python or C."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.printing.c import C99CodePrinter

from sgsym.io.render import render


@dataclass(frozen=True)
class Formula:
    """`expression` under three names: for a terminal, for LaTeX and for a function."""

    symbol: str
    latex_symbol: str
    function: str
    about: str
    arguments: tuple[str, ...]
    expression: sympy.Expr


class _DoublePrinter(C99CodePrinter):  # type: ignore[misc]
    """Every constant is a double, so that none overflows an int and no division truncates."""

    def _print_Integer(self, number: Any) -> str:
        return f"{number.p}.0"

    def _print_Pow(self, power: Any) -> str:
        if power.exp == -1:
            return f"1.0/({self._print(power.base)})"
        if power.exp == sympy.S.Half:
            return f"sqrt({self._print(power.base)})"
        return f"pow({self._print(power.base)}, {power.exp})"


def _quotient(expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Numerator and denominator with whole constants, each still factored."""
    constant, rest = expression.as_coeff_Mul()
    top, bottom = sympy.fraction(rest)

    def times(whole: int, product: sympy.Expr) -> sympy.Expr:
        if whole == 1 or product == 1:
            return whole * product
        return sympy.Mul(whole, *product.as_ordered_factors(), evaluate=False)

    return times(constant.p, top), times(constant.q, bottom)


def latex_expression(expression: sympy.Expr) -> str:
    if expression.is_Pow and expression.exp == sympy.S.Half:
        return rf"\sqrt{{{latex_expression(expression.base)}}}"
    top, bottom = _quotient(expression)
    return str(sympy.latex(top)) if bottom == 1 else rf"\frac{{{sympy.latex(top)}}}{{{sympy.latex(bottom)}}}"


def python_expression(expression: sympy.Expr) -> str:
    """Whole numbers up to one last division, which Python rounds correctly."""
    if expression.is_Pow and expression.exp == sympy.S.Half:
        return f"({python_expression(expression.base)}) ** 0.5"
    top, bottom = _quotient(expression)
    return str(top) if bottom == 1 else f"({top}) / ({bottom})"


def formula_text(formula: Formula, output_format: str, command: Sequence[str]) -> str:
    if output_format == "text":
        return f"{formula.symbol} = {formula.expression}\n"
    if output_format == "latex":
        return f"{formula.latex_symbol} = {latex_expression(formula.expression)}\n"
    if output_format == "python":
        return render(
            "python/formula.py", command, formula=formula, code=python_expression(formula.expression)
        )
    used = {symbol.name for symbol in formula.expression.free_symbols}
    return render(
        "c/formula.c",
        command,
        formula=formula,
        code=_DoublePrinter().doprint(formula.expression),
        unused=[argument for argument in formula.arguments if argument not in used],
    )
