"""Imports and RUNS YOUR CODE, in a process of its own, and compares its results with exact rationals.

Signatures:
  filter      f(x, window, degree, deriv=, delta=, mode=, cval=), like scipy.signal.savgol_filter
  coeffs      f(window, degree, deriv=, delta=, pos=), like scipy.signal.savgol_coeffs: convolution order
  coeffs-dot  the same, earliest sample first
  plain       f(x)
A keyword is passed only if a flag sets it."""

import argparse
from contextlib import closing

from sgsym.cli import verifying
from sgsym.verify.running.check import Subject
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.python_calls import SIGNATURES, check_signature
from sgsym.verify.running.python_worker import PythonWorker

EXAMPLES = """
sgsym verify python scipy.signal:savgol_filter --window 201 --degree 8
sgsym verify python scipy.signal:savgol_coeffs --signature coeffs --windows 11:201:10 --degrees 2:10 --plot map.png
sgsym verify python mine.py:smooth --signature plain --window 5 --degree 2
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "target", metavar="MODULE:FUNCTION", help="a module's name, or the path of a .py file"
    )
    parser.add_argument("--signature", choices=SIGNATURES, default="filter", help="(default: filter)")
    verifying.add_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    with closing(PythonWorker(arguments.target, arguments.signature, arguments.timeout)) as worker:

        def subject(contract: Contract) -> Subject:
            check_signature(arguments.signature, contract)
            return worker.subject(contract)

        return verifying.verify(
            arguments, arguments.target, arguments.type, subject, may_be_short=arguments.signature != "filter"
        )
