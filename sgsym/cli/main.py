"""Finds the command, runs it, and turns what goes wrong into one line and an exit status."""

import argparse
import gc
import importlib
import os
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from sgsym import __version__
from sgsym.core.errors import SgsymError
from sgsym.io.progress import showing_progress
from sgsym.io.spelling import spell_what_streams_lack

# "verify table" lives in sgsym.cli.verify_table, and so on. Each module has EXAMPLES, configure() and run(),
# and its docstring is its description.
COMMANDS = {
    "coeffs": "print one filter's exact coefficients",
    "formula": "print a closed form in m and i",
    "table": "print a family of filters",
    "errata": "list the misprints in the published tables",
    "regenerate": "rewrite tables/ and generated/ in a checkout",
    "emit c": "write a filter as a C source file and its header",
    "emit python": "write a filter as a standalone Python module",
    "verify table": "check the coefficient tables in data files or source code",
    "verify python": "run a Python function and check its results",
    "verify c": "compile and run a C file and check its results",
    "verify command": "run a program and check its results",
    "verify formula": "prove or refute a closed form for all windows",
    "vectors": "export exact test vectors",
    "analyze": "show what a filter does to noise, frequencies and bands",
    "design": "find the window and degree that meet a demand",
    "inspect": "show how a data file is understood",
    "filter": "smooth or differentiate a data file",
    "peaks": "find peaks, end-points and band heights in a data file",
}
GROUPS = {
    "emit": ("write a filter as source code", "sgsym emit c --window 11 --degree 2 --type int16 --name sg"),
    "verify": ("check a table or a running filter against exact rationals", "sgsym verify table src/"),
}
_EPILOG = """\
sgsym coeffs --window 5 --degree 2
sgsym errata
sgsym filter spectrum.csv --window 9 --degree 2 --output smooth.csv"""
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # what a shell reports for SIGINT and SIGPIPE


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options)
        # argparse would take -1/2, -1e-3 and -2048:2047 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise SgsymError(f"{message} (see `{self.prog} --help`)")


def _examples(text: str) -> str:
    return "examples:\n" + "\n".join(f"  {line}".rstrip() for line in text.strip().splitlines())


def build_parser(words: Sequence[str] | None = None) -> Parser:
    """The parser for the command that `words` begin with, the only one imported; for None, for them all."""
    parser = Parser(
        prog="sgsym",
        description="Exact Savitzky-Golay filters.\n"
        "Exit status: 0 fine, 1 a check found a fault, 2 bad usage or input.",
        epilog=_examples(_EPILOG),
    )
    parser.add_argument("--version", action="version", version=f"sgsym {__version__}")
    levels = {"": parser.add_subparsers(metavar="COMMAND", required=True, title="commands")}
    for command, summary in COMMANDS.items():
        group, _, name = command.rpartition(" ")
        if group not in levels:
            about, example = GROUPS[group]
            parent = levels[""].add_parser(group, help=about, description=about, epilog=_examples(example))
            levels[group] = parent.add_subparsers(metavar="KIND", required=True, title="kinds")
        child = levels[group].add_parser(name, help=summary)
        if words is None or list(words[: len(command.split())]) == command.split():
            module = importlib.import_module(f"sgsym.cli.{command.replace(' ', '_')}")
            child.description, child.epilog = module.__doc__, _examples(module.EXAMPLES)
            module.configure(child)
            child.set_defaults(run=module.run)
    return parser


_ADVICE: Mapping[type[OSError], str] = {
    FileNotFoundError: "check the path",
    IsADirectoryError: "name a file",
    NotADirectoryError: "check the path",
    FileExistsError: "a file stands where a folder is needed; choose another path",
    PermissionError: "choose another path, or change its permissions",
}


def _joined(words: Sequence[str]) -> list[str]:
    """argparse would take the value in `--cflags -O2` for a flag."""
    rest = iter(words)
    return [f"{word}={next(rest, '')}" if word == "--cflags" else word for word in rest]


def _complain(message: str) -> int:
    print("sgsym: error:", " ".join(message.splitlines()), file=sys.stderr)
    return 2


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else list(argv)
    gc.set_threshold(2_000_000)  # reading a large file makes millions of small objects, and frees few
    spell_what_streams_lack()
    try:
        try:
            arguments = build_parser(words).parse_args(_joined(words) or ["--help"])
            with showing_progress():
                return int(arguments.run(arguments))
        finally:
            sys.stdout.flush()
    except SgsymError as error:
        return _complain(str(error))
    except BrokenPipeError:
        # Python flushes stdout again at exit, and would complain there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        parts = (error.filename, error.strerror or str(error))
        advice = _ADVICE.get(type(error))
        return _complain(": ".join(str(part) for part in parts if part) + (f"; {advice}" if advice else ""))
    except MemoryError:
        return _complain("out of memory; try a smaller input")
    except KeyboardInterrupt:
        return _INTERRUPTED
