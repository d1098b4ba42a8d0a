"""Imports and RUNS YOUR CODE, in a process of its own, and compares its results with exact rationals.

Signatures:
  filter      f(x, window, degree, deriv=, delta=, mode=, cval=), like scipy.signal.savgol_filter
  coeffs      f(window, degree, deriv=, delta=, pos=), like scipy.signal.savgol_coeffs: convolution order
  coeffs-dot  the same, earliest sample first; either may return the whole matrix
  plain       f(x)
  formula     f(m, i): the coefficient at place i from the centre of a window of m samples
  stream      f(sample), which keeps its own state and returns one output, or None until it is ready
A function may work in place. A keyword is passed only if a flag sets it, and to try other values of it.
deriv may be named derivative or der, and delta dx, dt or spacing."""

import argparse
import tempfile
from contextlib import closing, nullcontext
from pathlib import Path

from sgsym.cli import verifying
from sgsym.verify.running.python_calls import SIGNATURES, PythonSubject
from sgsym.verify.running.python_hosts import OwnProcess

EXAMPLES = """
sgsym verify python scipy.signal:savgol_filter --window 201 --degree 8
sgsym verify python scipy.signal:savgol_coeffs --signature coeffs --windows 11:201:10 --degrees 2:10 --plot map.png
sgsym verify python mine.py:smooth --signature plain --window 5 --degree 2
sgsym verify python images:smooth --python .venv/bin/python --window 5,5 --degree 3
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "target", metavar="MODULE:FUNCTION", help="a module's name, or the path of a .py file"
    )
    parser.add_argument("--signature", choices=list(SIGNATURES), default="filter", help="(default: filter)")
    parser.add_argument(
        "--python", metavar="PATH", help="the interpreter of its environment, which does not need sgsym"
    )
    verifying.add_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(OwnProcess(arguments.target, arguments.python, Path(folder), arguments.timeout)) as host,
    ):
        return verifying.verify(
            arguments,
            arguments.target,
            arguments.type,
            lambda contract: nullcontext(PythonSubject(host, arguments.signature, contract)),
        )
