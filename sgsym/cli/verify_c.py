"""Compiles and RUNS YOUR CODE, and compares its results with exact rationals.

The function is found by its form, with T one of double, float, int16_t, uint16_t and int32_t:
  f(const T *x, T *y, size_t n)   in any order; it may also take window, degree, deriv and delta by name
  f(T *x, size_t n)               in place
  T f(const T *window)            one output; it may also take the window's length
  T f(T sample)                   a stream that keeps its own state
It is looked for among the public functions of the first file that has one; the other files are linked with it."""

import argparse
import os
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from sgsym.cli import verifying
from sgsym.verify.running.c_builds import Builder, preprocessed
from sgsym.verify.running.c_functions import Function, NoFittingFunction, find_function
from sgsym.verify.running.c_programs import CSubject
from sgsym.verify.running.processes import with_parameters

EXAMPLES = """
sgsym verify c sg.c --window 11 --degree 2
sgsym verify c glue.c library.c --window 11 --degree 2
sgsym verify c smooth.c --function smooth --window 5 --degree 2 --cc clang --cflags='-O3 -ffast-math'
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="C or C++ sources, objects or libraries"
    )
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


def _function(files: list[Path], arguments: argparse.Namespace) -> Function:
    flags = with_parameters(arguments.cflags, next(verifying.kernels(arguments)), arguments.delta)
    try:
        return find_function(preprocessed(files, arguments.cc, flags), arguments.function)
    except NoFittingFunction as error:
        print(error.glue, file=sys.stderr)
        raise


def run(arguments: argparse.Namespace) -> int:
    files = list(dict.fromkeys(arguments.files))
    function = _function(files, arguments)
    assert function.call
    title = f"{function.file}:{function.name}"
    with tempfile.TemporaryDirectory() as folder:
        builder = Builder(files, function, arguments.cc, Path(folder))
        return verifying.verify(
            arguments,
            title,
            function.call.input_type,
            lambda contract: closing(CSubject(builder, arguments.cflags, contract, arguments.timeout)),
            title,
        )
