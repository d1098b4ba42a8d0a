"""Compiles and RUNS YOUR CODE, and compares its results with exact rationals.

The function is found by its form, with T one of double, float, int16_t, uint16_t and int32_t:
  f(const T *x, T *y, size_t n)   in any order; it may also take window, degree, deriv and delta by name
  f(T *x, size_t n)               in place
  T f(const T *window)            one output
  T f(T sample)                   a stream that keeps its own state"""

import argparse
import os
import tempfile
from pathlib import Path

from sgsym.cli import verifying
from sgsym.io.decoding import decode
from sgsym.verify.running.c_functions import find_function
from sgsym.verify.running.c_programs import c_subject

EXAMPLES = """
sgsym verify c sg.c --window 11 --degree 2
sgsym verify c smooth.c --function smooth --window 5 --degree 2 --cc clang --cflags='-O3 -ffast-math'
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="C or C++ source")
    parser.add_argument("--function", metavar="NAME", help="needed if several have a fitting form")
    parser.add_argument(
        "--cc", metavar="COMPILER", help="GCC or Clang (default: $CC or cc; for C++, $CXX or c++)"
    )
    parser.add_argument(
        "--cflags",
        default=os.environ.get("CFLAGS", "-O2"),
        metavar="FLAGS",
        help="with {window}, {degree} and {deriv} filled in (default: $CFLAGS or -O2)",
    )
    verifying.add_flags(parser, typed=False)


def run(arguments: argparse.Namespace) -> int:
    source = arguments.file.resolve()
    function = find_function(decode(arguments.file.read_bytes()) or "", arguments.function)
    variable, usual = ("CC", "cc") if source.suffix in (".c", ".h") else ("CXX", "c++")
    compiler = arguments.cc or os.environ.get(variable, usual)
    with tempfile.TemporaryDirectory() as folder:
        return verifying.verify(
            arguments,
            f"{arguments.file}:{function.name}",
            function.input_type,
            lambda contract: c_subject(
                source, function, contract, compiler, arguments.cflags, Path(folder), arguments.timeout
            ),
        )
