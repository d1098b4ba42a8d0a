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
GUARD = 16  # elements on either side of the input and of the output
_COMPILED = (".o", ".a", ".so", ".dylib")
_HEADERS = (".h", ".hh", ".hpp")
_TIME_TO_COMPILE = 120.0
_LINKER = re.compile(
    r"undefined (?:reference|symbol)|multiple definition|duplicate symbol|cannot find -l", re.I
)
_MOST_LINKER_LINES = 3


def _is_c(file: Path) -> bool:
    return file.suffix in (".c", ".h", *_COMPILED)


def _refusal(file: Path, finished: Finished) -> InputError:
    """The compiler's own last line says only that the linker failed."""
    said = [line[match.start() :] for line in finished.errors.splitlines() if (match := _LINKER.search(line))]
    if not said:
        return InputError(f"{file} does not compile: {finished.complaint}; add what it needs to --cflags")
    message = "; ".join(list(dict.fromkeys(said))[:_MOST_LINKER_LINES])
    return InputError(
        f"{file} does not link: {message}; name each source file once, and libraries in --cflags"
    )


def _run(
    compiler: str | None, file: Path, words: list[str], flags: str, libraries: Sequence[str] = ()
) -> str:
    compiler = compiler or (os.environ.get("CC", "cc") if _is_c(file) else os.environ.get("CXX", "c++"))
    try:
        command = [*shlex.split(compiler), *words, *shlex.split(flags), *libraries]
        finished = execute(command, b"", _TIME_TO_COMPILE)
    except (OSError, ValueError, SubjectFailure) as error:
        raise InputError(f"cannot run the compiler {compiler!r} ({error}); check --cc and --cflags") from None
    if finished.status:
        raise _refusal(file, finished)
    return finished.output


def preprocessed(files: Sequence[Path], compiler: str | None, flags: str) -> dict[Path, str]:
    """The sources as the compiler will see them, so that no macro or #if misleads about a function's types."""
    texts = {}
    for file in files:
        file.open("rb").close()
        if file.suffix not in _COMPILED:
            language = "c" if _is_c(file) else "c++"
            texts[file] = _run(
                compiler, file, ["-E", "-w", "-x", language, str(file.resolve()), "-x", "none"], flags
            )
    return texts


@dataclass
class Builder:
    """Keeps the last program, which serves a whole sweep unless the flags hold its parameters."""

    files: Sequence[Path]
    function: Function
    compiler: str | None
    folder: Path
    _built_with: str | None = field(default=None, init=False)

    def _compile(self, file: Path, words: list[str], flags: str, libraries: Sequence[str] = ()) -> None:
        _run(self.compiler, file, ["-Dmain=sgsym_their_main", *words], flags, libraries)

    def _objects(self, flags: str) -> list[str]:
        objects = []
        for number, file in enumerate(self.files):
            if file.suffix in _COMPILED:
                objects.append(str(file.resolve()))
            elif file != self.function.file and file.suffix not in _HEADERS:
                objects.append(str(self.folder / f"{number}.o"))
                renamed = [f"-Dsgsym_their_main=sgsym_their_main_{number}"]
                self._compile(file, [*renamed, "-c", str(file.resolve()), "-o", objects[-1]], flags)
        return objects

    def program(self, flags: str) -> Path:
        program, source = self.folder / "harness", self.function.file
        if flags != self._built_with:
            harness = program.with_suffix(".c" if _is_c(source) else ".cpp")
            text = render("c/harness.c", None, function=self.function, capacity=CAPACITY, guard=GUARD)
            harness.write_text(text, encoding="utf-8")
            # C that calls into C++ needs that language's library.
            runtime = ["-lstdc++"] if _is_c(source) and not all(map(_is_c, self.files)) else []
            # Included ahead of the harness, the file needs no header, and its static functions are in reach.
            words = [
                "-include",
                str(source.resolve()),
                str(harness),
                *self._objects(flags),
                "-o",
                str(program),
            ]
            self._compile(source, words, flags, [*runtime, "-lm"])
            self._built_with = flags
        return program
