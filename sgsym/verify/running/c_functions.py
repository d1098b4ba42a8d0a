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
_NOT_CODE = re.compile(
    r'/\*.*?(?:\*/|\Z)|//[^\n]*|"(?:[^"\\\n]|\\.)*"?|^[ \t]*#[^\n]*', re.DOTALL | re.MULTILINE
)
_DEFINITION = re.compile(r"\b(\w+)\s{0,9}\(((?:[^(){};]|\([^(){};]{0,200}\)){0,400})\)\s{0,80}\{")
_STATEMENTS = ("if", "for", "while", "switch", "catch")
_TYPEDEF = re.compile(r"\btypedef\s+([\w ]{1,40}?)\s+(\w+)\s*;")
_QUALIFIERS = re.compile(r"\b(?:const|static|inline|extern|volatile|register|signed|_{0,2}restrict_{0,2})\b")
_COUNT = re.compile(r"(?:unsigned ?)?(?:int|long|long long|short)?|s?size_t|u?int(?:8|16|32|64)_t|ptrdiff_t")
_PARAMETER_NAMES = {
    "window": r"win\w*|m|width|taps|points",
    "half": r"half\w*|hw|radius",
    "degree": r"deg\w*|(?:poly_?)?order|p",
    "deriv": r"deriv\w*|der|d",
}
_COUNT_BITS = {"short": 15, "unsigned short": 16, "int8_t": 7, "uint8_t": 8, "int16_t": 15, "uint16_t": 16}
SHAPES = "f(const T *x, T *y, size_t n), f(T *x, size_t n), T f(const T *window) or T f(T sample)"
_GLUE = """\
#include <stddef.h>
#include "{file}"
void glue(const double *x, double *y, size_t n)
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
        bits = [_COUNT_BITS[kind] for role, kind in self.parameters if role == "n" and kind in _COUNT_BITS]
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


def _call(returns: str, parameters: str, aliases: dict[str, str]) -> Call | None:
    def plain(words: str) -> str:
        kind = " ".join(_QUALIFIERS.sub("", words).replace("*", " ").split())
        return aliases.get(kind, kind)

    roles: list[str] = []
    arrays, kinds = [], []
    for parameter in parameters.split(","):
        words = re.findall(r"\w+", re.sub(r"\[.*", "", parameter, flags=re.DOTALL)) or [""]
        kinds.append(plain(" ".join(words[:-1])))
        role = _role(kinds[-1], words[-1], parameter.count("*") + parameter.count("["), roles)
        if role == "x":
            is_output = "const" not in words and bool(re.match(r"out|dst|dest|res|y$", words[-1].lower()))
            arrays.append(("const" not in words, is_output, len(roles)))
        roles.append(role or "?")
    result = SAMPLE_TYPES.get(plain(returns))
    types = [SAMPLE_TYPES[kinds[position]] for *_, position in sorted(arrays)]
    if len(roles) == 1 and not arrays and result and kinds[0] in SAMPLE_TYPES:
        return Call("stream", [Parameter("x", kinds[0])], SAMPLE_TYPES[kinds[0]], result)
    if "?" in roles or "(" in parameters or not 1 <= len(arrays) <= 2:
        return None
    if len(arrays) == 2:
        roles[max(arrays)[2]] = "y"
    given = [Parameter(role, kind or "int") for role, kind in zip(roles, kinds, strict=True)]
    if "n" in roles:
        return Call("block" if len(arrays) == 2 else "in place", given, types[0], types[-1])
    return Call("window", given, types[0], result) if result and len(arrays) == 1 else None


def _functions(file: Path, text: str) -> Iterator[Function]:
    code = _NOT_CODE.sub(";", text)
    aliases = {name: kind for kind, name in _TYPEDEF.findall(code)}
    matches = [match for match in _DEFINITION.finditer(code) if match[1] not in _STATEMENTS]
    for match, end in zip(matches, [*(match.start() for match in matches[1:]), len(code)], strict=False):
        returns = " ".join(re.split(r"[;{}]", code[max(match.start() - 120, 0) : match.start()])[-1].split())
        parameters = " ".join(match[2].split())
        yield Function(
            file, match[1], returns, parameters, code[match.end() : end], _call(returns, parameters, aliases)
        )


def _offered(functions: list[Function]) -> list[Function]:
    """The public ones. Where all are static, as in a header, those that are no other's helper."""
    library = [function for function in functions if function.name != "main"]
    public = [function for function in library if not function.is_static]
    called = {name for f in library for name in re.findall(r"(\w+)\s{0,9}\(", f.code) if name != f.name}
    return public or [function for function in library if function.name not in called]


def _none_fits(what: str, offered: list[Function], all_functions: list[Function]) -> InputError:
    message = f"found no {what} of the form {SHAPES}"
    if not offered:
        return InputError(f"{message}, and no public one at all")
    helpers = [function.name for function in all_functions if function.call and function not in offered]
    unasked = f" ({', '.join(helpers)} would fit, but is run only with --function)" if helpers else ""
    likeliest = max(offered, key=lambda function: function.parameters.count("*"))
    prototype = f"{likeliest.returns} {likeliest.name}({likeliest.parameters})"
    return NoFittingFunction(
        f"{message}{unasked}. The public functions are {', '.join(function.name for function in offered)}; "
        "complete the glue above, and verify it with --function glue",
        _GLUE.format(file=likeliest.file, prototype=prototype),
    )


def find_function(texts: Mapping[Path, str], wanted: str | None) -> Function:
    """The function `wanted`, or else the one that fits in the first file where any does."""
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
