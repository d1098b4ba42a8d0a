"""Compares the tables of Savitzky and Golay (1964), Steinier, Termonia and Deltour (1972) and Gorry (1990)
with exact rationals, and lists the misprints."""

import argparse

from sgsym.cli import options
from sgsym.cli.output import print_json
from sgsym.io.render import render
from sgsym.verify.errata import errata

EXAMPLES = """
sgsym errata
sgsym errata --format json
"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_format(parser, ("text", "markdown", "json"))


def run(arguments: argparse.Namespace) -> int:
    document = errata()
    if arguments.format == "json":
        print_json(document)
    else:
        template = "tables/errata.txt" if arguments.format == "text" else "tables/errata.md"
        print(render(template, None, **document).lstrip(), end="")
    return 0
