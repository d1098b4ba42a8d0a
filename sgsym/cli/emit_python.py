"""Writes NAME.py, which imports nothing and has NAME_at, NAME_valid and NAME_apply."""

import argparse

from sgsym.cli import emitting, options
from sgsym.cli.output import save
from sgsym.emit.python import emit_python, emit_python_lookup

EXAMPLES = """
sgsym emit python --window 11 --degree 2 --name sg --output filters
sgsym emit python --window 5,5 --degree 3 --deriv 0,1 --edges mirror --name slope
sgsym emit python --windows 5:25 --degree 2 --name smoothers
"""


def configure(parser: argparse.ArgumentParser) -> None:
    emitting.add_filter(parser)


def run(arguments: argparse.Namespace) -> int:
    if emitting.wants_lookup(arguments):
        files = emit_python_lookup(emitting.lookup_from(arguments))
    else:
        files = emit_python(options.kernel_of_any_dimension(arguments), **emitting.filter_options(arguments))
    save(files, arguments.output)
    return 0
