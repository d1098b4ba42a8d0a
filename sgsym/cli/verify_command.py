"""RUNS YOUR CODE through the shell, at most 10 times a filter, and compares its results with exact rationals.

The program reads one number a line on stdin (for an image, one row a line), and writes its results on stdout, with
all their digits (17 for a double). {window}, {degree}, {deriv} and {delta} in the command are filled in."""

import argparse
from contextlib import nullcontext

import numpy as np

from sgsym.cli import verifying
from sgsym.verify.running.commands import CommandSubject
from sgsym.verify.running.contract import TYPES

EXAMPLES = """
sgsym verify command 'Rscript smooth.R {window} {degree}' --window 11 --degree 2
sgsym verify command './firmware_sim' --type int16 --input-range 0:4095 --window 9 --degree 2
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("command", metavar="'PROGRAM ARGS'", help="the command line, in quotes")
    parser.add_argument("--output-type", choices=list(TYPES), help="of the results (default: --type)")
    verifying.add_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    output = np.dtype(TYPES[arguments.output_type or arguments.type])
    subject = CommandSubject(arguments.command, output, arguments.timeout)
    return verifying.verify(arguments, arguments.command, arguments.type, lambda _: nullcontext(subject))
