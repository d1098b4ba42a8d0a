"""Prints one filter's exact coefficients, earliest sample first, for unit spacing."""

import argparse
from dataclasses import asdict

from sgsym.cli import options
from sgsym.cli.numbers import add_number_style, number_style
from sgsym.cli.output import print_json
from sgsym.core.errors import ParameterError
from sgsym.emit.tables import kernel_record
from sgsym.exact.nd import KernelND

EXAMPLES = """
sgsym coeffs --window 5 --degree 2
sgsym coeffs --window 7 --degree 3 --deriv 1 --offset 3 --format json
sgsym coeffs --window 5,5 --degree 3
"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_kernel_of_any_dimension(parser)
    add_number_style(parser)
    options.add_format(parser)


def run(arguments: argparse.Namespace) -> int:
    style = number_style(arguments)
    k = options.kernel_of_any_dimension(arguments)
    if isinstance(k, KernelND) and style.name != "integers":
        raise ParameterError(
            "numbers", "in several dimensions numbers are integers over a norm; drop the flag"
        )
    if arguments.format == "json":
        print_json(asdict(k) if isinstance(k, KernelND) else kernel_record(k, style))
    elif isinstance(k, KernelND) or style.name == "integers":
        print(k)
    else:
        print(", ".join(style.entries(k.numerators, k.denominator)))
    return 0
