"""Finds the filter among a C file's functions, and works out how to call it."""

import re
from dataclasses import dataclass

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
_DEFINITION = re.compile(r"\b(\w+)\s{0,9}\(([^(){};]{0,400})\)\s{0,80}\{")
_TYPEDEF = re.compile(r"\btypedef\s+([\w ]{1,40}?)\s+(\w+)\s*;")
_QUALIFIERS = re.compile(r"\b(?:const|static|inline|extern|volatile|register|signed|_{0,2}restrict_{0,2})\b")
_COUNT = re.compile(r"(?:unsigned ?)?(?:int|long|long long|short)?|s?size_t|u?int(?:8|16|32|64)_t|ptrdiff_t")
_PARAMETER_NAMES = {
    "window": r"win\w*|m|width|taps|points",
    "degree": r"deg\w*|(?:poly_?)?order|p",
    "deriv": r"deriv\w*|der|d",
}
SHAPES = "f(const T *x, T *y, size_t n), f(T *x, size_t n), T f(const T *window) or T f(T sample)"


@dataclass(frozen=True)
class Function:
    """`shape` is "block", "in place", "window" or "stream". `roles` say what each parameter is."""

    name: str
    shape: str
    roles: list[str]
    input_type: str
    output_type: str
    is_static: bool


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


def _function(name: str, returns: str, parameters: str, aliases: dict[str, str]) -> Function | None:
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
    static, result = "static" in returns.split(), SAMPLE_TYPES.get(plain(returns))
    types = [SAMPLE_TYPES[kinds[position]] for *_, position in sorted(arrays)]
    if len(roles) == 1 and not arrays and result and kinds[0] in SAMPLE_TYPES:
        return Function(name, "stream", ["x"], SAMPLE_TYPES[kinds[0]], result, static)
    if "?" in roles or not 1 <= len(arrays) <= 2:
        return None
    if len(arrays) == 2:
        roles[max(arrays)[2]] = "y"
    if "n" in roles:
        return Function(name, "block" if len(arrays) == 2 else "in place", roles, types[0], types[-1], static)
    return Function(name, "window", roles, types[0], result, static) if result and len(arrays) == 1 else None


def find_function(text: str, wanted: str | None) -> Function:
    code = _NOT_CODE.sub(";", text)
    aliases = {name: kind for kind, name in _TYPEDEF.findall(code)}
    found = []
    for match in _DEFINITION.finditer(code):
        returns = re.split(r"[;{}]", code[max(match.start() - 120, 0) : match.start()])[-1]
        if function := _function(match[1], returns, match[2], aliases):
            found.append(function)
    if wanted is not None:
        chosen = [function for function in found if function.name == wanted]
        if not chosen:
            raise InputError(
                f"found no function {shown(wanted)} of the form {SHAPES}; wrap it in one that is"
            )
        return chosen[0]
    visible = [function for function in found if not function.is_static] or found
    whole = [function for function in visible if "n" in function.roles] or visible
    chosen = [function for function in whole if function.name.endswith("_apply")] or whole
    if not chosen:
        raise InputError(f"found no function of the form {SHAPES}; wrap the filter in one that is")
    if len(chosen) > 1:
        raise InputError(
            f"name the filter with --function: {', '.join(function.name for function in chosen)}"
        )
    return chosen[0]
