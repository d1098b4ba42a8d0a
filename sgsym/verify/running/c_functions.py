"""Finds the filter among the functions of C files, and works out how to call it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sgsym.core.errors import InputError, shown

SAMPLE_TYPES = {
    "double": "double",
    "float": "float",
    "float32_t": "float",
    "int16_t": "int16",
    "short": "int16",
    "q15_t": "int16",
    "uint16_t": "uint16",
    "unsigned short": "uint16",
    "int32_t": "int32",
    "int": "int32",
}
_LITERAL = re.compile(r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)'""")
# The preprocessor's line markers end in 1 where it enters an included file, and in 2 where it returns.
_MARKER = re.compile(r'# \d+ ".*" ([12])\b')
_DEFINITION = re.compile(r"\b(\w+) ?\(((?:[^(){};]|\([^(){};]{0,200}\)){0,400})\) ?\{")
_STATEMENTS = ("if", "for", "while", "switch", "catch")
_TYPEDEF = re.compile(r"\btypedef\s+([\w ]{1,40}?)\s+(\w+)\s*;")
_QUALIFIERS = re.compile(r"\b(?:const|static|inline|extern|volatile|register|signed|_{0,2}restrict_{0,2})\b")
_COUNT = re.compile(
    r"(?:(?:unsigned|int|long|short) ?)*|unsigned char|s?size_t|u?int(?:8|16|32|64)_t|ptrdiff_t"
)
_LENGTH = re.compile(r"n\w*|\w*(?:len|size|count)\w*")
_INPUT = re.compile(r"in|src|source|raw|x$")
_OUTPUT = re.compile(r"out|dst|dest|res|smooth|filtered|y$")
_PARAMETER_NAMES = {
    "window": r"win\w*|m|width|taps|points",
    "half": r"half\w*|hw|radius",
    "degree": r"deg\w*|(?:poly_?)?order|p",
    "deriv": r"deriv\w*|der|d",
}
_COUNT_BITS = {
    "short": 15,
    "unsigned short": 16,
    "unsigned char": 8,
    "int8_t": 7,
    "uint8_t": 8,
    "int16_t": 15,
    "uint16_t": 16,
}
SHAPES = "f(const T *x, T *y, size_t n), f(T *x, size_t n), T f(const T *window) or T f(T sample)"
_GLUE = """\
#include <stddef.h>
#include "{file}"
void glue(const {type} *x, {type} *y, size_t n)
{{
    /* Set up what it needs, and filter x[0] to x[n - 1] into y with:
       {prototype} */
}}"""


class NoFittingFunction(InputError):
    """`glue` is C source that the user can complete."""

    def __init__(self, message: str, glue: str) -> None:
        super().__init__(message)
        self.glue = glue


class Parameter(NamedTuple):
    """`role` is x, y, n, window, half, degree, deriv or delta; `kind` is the C type, less any star."""

    role: str
    kind: str
    name: str


@dataclass(frozen=True)
class Call:
    """`shape` is "block", "in place", "window" or "stream"."""

    shape: str
    parameters: list[Parameter]
    input_type: str
    output_type: str

    @property
    def longest(self) -> int | None:
        """The most samples that a narrow type of n can count."""
        bits = [_COUNT_BITS[kind] for role, kind, _ in self.parameters if role == "n" and kind in _COUNT_BITS]
        return 2 ** bits[0] - 1 if bits else None


@dataclass(frozen=True)
class Function:
    """`call` is None if it has none of the forms. `code` runs to the next definition."""

    file: Path
    name: str
    returns: str
    parameters: str
    code: str
    call: Call | None

    @property
    def is_static(self) -> bool:
        return "static" in self.returns.split()

    @property
    def is_void(self) -> bool:
        return "void" in self.returns.lower().split() and "*" not in self.returns

    @property
    def returns_data(self) -> bool:
        return bool(re.search(r"\*|\b(?:float|double)\b", self.returns))


def _role(kind: str, name: str, pointers: int, taken: list[str]) -> str | None:
    if pointers == 1 and kind in SAMPLE_TYPES:
        return "x"
    if pointers == 0 and kind in ("float", "double") and re.fullmatch(r"delta|d[tx]|h|step", name):
        return "delta"
    if pointers or not _COUNT.fullmatch(kind):
        return None
    named = next(
        (role for role, names in _PARAMETER_NAMES.items() if re.fullmatch(names, name.lower())), None
    )
    return named or (None if "n" in taken else "n")


def _plain(words: str, aliases: Mapping[str, str]) -> str:
    """A type without qualifiers and stars, and with its typedefs followed as far as a known name."""
    kind = " ".join(_QUALIFIERS.sub("", words).replace("*", " ").split())
    if kind in SAMPLE_TYPES or _COUNT.fullmatch(kind) or kind not in aliases:
        return kind
    return _plain(aliases[kind], {name: meaning for name, meaning in aliases.items() if name != kind})


def _parameters(text: str, aliases: Mapping[str, str]) -> Iterator[tuple[Parameter, bool]]:
    """Each with whether it is constant. Every array of samples is x so far, and what is unknown is "?"."""
    roles: list[str] = []
    for declaration in text.split(","):
        *words, name = re.findall(r"\w+", declaration.partition("[")[0]) or [""]
        kind = _plain(" ".join(words), aliases)
        roles.append(_role(kind, name, declaration.count("*") + declaration.count("["), roles) or "?")
        yield Parameter(roles[-1], kind or "int", name), "const" in declaration.partition("*")[0].split()


def _output_among(arrays: Mapping[Parameter, bool]) -> Parameter:
    """By const, else by name, else the later."""

    def evidence(array: Parameter) -> tuple[bool, bool, bool]:
        name = array.name.lower()
        return not arrays[array], bool(_OUTPUT.match(name)), not _INPUT.match(name)

    return max(reversed(list(arrays)), key=evidence)


def _call(returns: str, text: str, aliases: Mapping[str, str]) -> Call | None:
    is_constant = dict(_parameters(text, aliases)) if text not in ("", "void") else {}
    given, result = list(is_constant), None if "*" in returns else SAMPLE_TYPES.get(_plain(returns, aliases))
    arrays = {parameter: is_constant[parameter] for parameter in given if parameter.role == "x"}
    count = next((parameter for parameter in given if parameter.role == "n"), None)

    def call(shape: str, x: Parameter, output: str, recast: Mapping[Parameter, str]) -> Call:
        parameters = [p._replace(role=recast.get(p, p.role)) for p in given]
        return Call(shape, parameters, SAMPLE_TYPES[x.kind], output)

    if len(given) == 1 and not arrays and result and given[0].kind in SAMPLE_TYPES:
        return call("stream", given[0], result, {given[0]: "x"})
    if any(parameter.role == "?" for parameter in given) or "(" in text:
        return None
    if len(arrays) == 2 and count:
        y = _output_among(arrays)
        return call("block", next(x for x in arrays if x != y), SAMPLE_TYPES[y.kind], {y: "y"})
    if len(arrays) != 1:
        return None
    (x,) = arrays
    if count and not is_constant[x]:
        return call("in place", x, SAMPLE_TYPES[x.kind], {})
    if result and (count is None or _LENGTH.fullmatch(count.name.lower())):
        return call("window", x, result, {count: "window"} if count else {})
    return None


def _own_code(preprocessed: str) -> str:
    """Without what the file includes."""
    depth, lines = 0, []
    for line in preprocessed.splitlines():
        if marker := _MARKER.match(line):
            depth += 1 if marker[1] == "1" else -1
        elif not depth and not line.startswith("#"):
            lines.append(line)
    return " ".join(_LITERAL.sub(";", "\n".join(lines)).split())


def _functions(file: Path, preprocessed: str) -> Iterator[Function]:
    code, aliases = _own_code(preprocessed), {name: kind for kind, name in _TYPEDEF.findall(preprocessed)}
    matches = [match for match in _DEFINITION.finditer(code) if match[1] not in _STATEMENTS]
    for match, end in zip(matches, [*(match.start() for match in matches[1:]), len(code)], strict=False):
        returns = re.split(r"[;{}]", code[max(match.start() - 120, 0) : match.start()])[-1].strip()
        parameters = match[2].strip()
        call = _call(returns, parameters, aliases)
        yield Function(file, match[1], returns, parameters, code[match.end() : end], call)


def _offered(functions: list[Function]) -> list[Function]:
    """The public ones. Where all are static, as in a header, those that are no other's helper."""
    library = [function for function in functions if function.name != "main"]
    public = [function for function in library if not function.is_static]
    called = {name for f in library for name in re.findall(r"(\w+) ?\(", f.code) if name != f.name}
    return public or [function for function in library if function.name not in called]


def _none_fits(what: str, offered: list[Function], all_functions: list[Function]) -> InputError:
    message = f"found no {what} of the form {SHAPES}"
    if not offered:
        return InputError(f"{message}, and no public one at all")
    helpers = [function.name for function in all_functions if function.call and function not in offered]
    unasked = f" ({', '.join(helpers)} would fit, but is run only with --function)" if helpers else ""
    likeliest = max(offered, key=lambda function: function.parameters.count("*"))
    prototype = f"{likeliest.returns} {likeliest.name}({likeliest.parameters})"
    types = [word for word in re.findall(r"(\w+) ?\*", likeliest.parameters) if word in SAMPLE_TYPES]
    return NoFittingFunction(
        f"{message}{unasked}. The public functions are {', '.join(function.name for function in offered)}; "
        "complete the glue above, and verify it with --function glue",
        _GLUE.format(file=likeliest.file, prototype=prototype, type=[*types, "double"][0]),
    )


def find_function(texts: Mapping[Path, str], wanted: str | None) -> Function:
    """The function `wanted`, or else the one that fits in the first of the preprocessed files where any does."""
    functions = [function for file, text in texts.items() for function in _functions(file, text)]
    offered = _offered(functions)
    if wanted is not None:
        named = [function for function in functions if function.name == wanted]
        if fitting := [function for function in named if function.call]:
            return fitting[0]
        raise _none_fits(f"function {shown(wanted)}", named or offered, [])
    fitting = [function for function in offered if function.call]
    if not fitting:
        raise _none_fits("function", offered, functions)
    fitting = [function for function in fitting if function.file == fitting[0].file]
    whole = [f for f in fitting if f.call and f.call.shape in ("block", "in place")] or fitting
    chosen = [function for function in whole if function.name.endswith("_apply")] or whole
    if len(chosen) > 1:
        raise InputError(
            f"name the filter with --function: {', '.join(function.name for function in chosen)}"
        )
    return chosen[0]
