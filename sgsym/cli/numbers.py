"""The flags that choose how `coeffs` and `table` write numbers."""

import argparse

from sgsym.cli import options
from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_DECIMALS
from sgsym.core.parameters import whole_number
from sgsym.emit.tables import NUMBER_STYLES, NumberStyle


def add_number_style(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--numbers",
        choices=NUMBER_STYLES,
        help="integers over a norm (the default), fractions, or correctly rounded decimals",
    )
    parser.add_argument(
        "--decimals", type=options.whole, metavar="N", help="decimal places (6); implies --numbers decimals"
    )


def number_style(arguments: argparse.Namespace) -> NumberStyle:
    if arguments.decimals is None:
        return NumberStyle(arguments.numbers or "integers")
    if arguments.numbers not in (None, "decimals"):
        raise ParameterError(
            "decimals", f"--decimals does not go with --numbers {arguments.numbers}; drop one"
        )
    return NumberStyle("decimals", whole_number("decimals", arguments.decimals, least=1, most=MAX_DECIMALS))
