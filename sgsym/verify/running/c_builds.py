"""Compiles the user's C files with a harness that calls one function."""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sgsym.core.errors import InputError
from sgsym.io.render import render
from sgsym.verify.running.c_functions import Function
from sgsym.verify.running.processes import Finished, execute
from sgsym.verify.running.subject import SubjectFailure

CAPACITY = 2**17  # samples: the long probe, with a stream's warm-up and lag
GUARD = 16  # elements behind the output, which must stay unwritten
COMPILED = (".o", ".a", ".so", ".dylib")
_HEADERS = (".h", ".hh", ".hpp")
_TIME_TO_COMPILE = 120.0
_LINKER = re.compile(
    r"undefined (?:reference|symbol)|multiple definition|duplicate symbol|cannot find -l", re.I
)
_MOST_LINKER_LINES = 3


def _is_c(file: Path) -> bool:
    return file.suffix in (".c", ".h", *COMPILED)


def _refusal(file: Path, finished: Finished) -> InputError:
    """The compiler's own last line says only that the linker failed."""
    said = [line[match.start() :] for line in finished.errors.splitlines() if (match := _LINKER.search(line))]
    if not said:
        return InputError(f"{file} does not compile: {finished.complaint}; add what it needs to --cflags")
    message = "; ".join(list(dict.fromkeys(said))[:_MOST_LINKER_LINES])
    return InputError(
        f"{file} does not link: {message}; name each source file once, and libraries in --cflags"
    )


@dataclass
class Builder:
    """Keeps the last program, which serves a whole sweep unless the flags hold its parameters."""

    files: Sequence[Path]
    function: Function
    compiler: str | None
    folder: Path
    _built_with: str | None = field(default=None, init=False)

    def _compile(self, file: Path, is_c: bool, words: list[str], flags: str) -> None:
        compiler = self.compiler or (os.environ.get("CC", "cc") if is_c else os.environ.get("CXX", "c++"))
        try:
            command = [*shlex.split(compiler), "-Dmain=sgsym_their_main", *words, *shlex.split(flags)]
            finished = execute(command if "-c" in words else [*command, "-lm"], b"", _TIME_TO_COMPILE)
        except (OSError, ValueError, SubjectFailure) as error:
            raise InputError(
                f"cannot run the compiler {compiler!r} ({error}); check --cc and --cflags"
            ) from None
        if finished.status:
            raise _refusal(file, finished)

    def _objects(self, flags: str) -> list[str]:
        objects = []
        for number, file in enumerate(self.files):
            if file.suffix in COMPILED:
                objects.append(str(file.resolve()))
            elif file != self.function.file and file.suffix not in _HEADERS:
                objects.append(str(self.folder / f"{number}.o"))
                self._compile(file, _is_c(file), ["-c", str(file.resolve()), "-o", objects[-1]], flags)
        return objects

    def program(self, flags: str, unwritten: int) -> Path:
        program, source = self.folder / "harness", self.function.file
        if flags != self._built_with:
            harness = program.with_suffix(".c" if _is_c(source) else ".cpp")
            names = {"function": self.function, "capacity": CAPACITY, "guard": GUARD, "unwritten": unwritten}
            harness.write_text(render("c/harness.c", None, **names), encoding="utf-8")
            # C that calls into C++ needs that language's library.
            runtime = ["-lstdc++"] if _is_c(source) and not all(map(_is_c, self.files)) else []
            # Included ahead of the harness, the file needs no header, and its static functions are in reach.
            words = ["-include", str(source.resolve()), str(harness), *self._objects(flags), *runtime]
            self._compile(source, _is_c(source), [*words, "-o", str(program)], flags)
            self._built_with = flags
        return program
