"""The lines of one C file, and the macros, helpers, constants and tables that they turn out to need."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

from sgsym.emit.c import program as p
from sgsym.emit.c.specification import Integers
from sgsym.emit.c.targets import IntegerType
from sgsym.emit.floats import FloatType
from sgsym.io.render import wrapped

PIECE = "\0"  # where a long line may break
_WORD_TYPES = {16: "unsigned int", 32: "uint32_t", 64: "uint64_t"}


class Table(NamedTuple):
    type: str
    name: str
    shape: str
    entries: list[str] | list[list[str]]


def signed_literal(value: int) -> str:
    # The most negative number of a type has no literal.
    return f"(-{-value - 1} - 1)" if value in (-(2**15), -(2**31), -(2**63)) else str(value)


def limb_literals(value: int, word: int) -> list[str]:
    return [f"0x{value >> shift & (1 << p.LIMB) - 1:08X}u" for shift in range(0, word, p.LIMB)]


def bare(text: str) -> str:
    """Without the brackets around all of it."""
    depth = 0
    for place, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return text[1:-1] if 0 < place == len(text) - 1 and text[0] == "(" else text
    return text


def index_text(index: p.Index) -> str:
    if index.counter is None:
        return str(index.offset)
    scaled = index.counter if abs(index.stride) == 1 else f"({abs(index.stride)}u * {index.counter})"
    if index.offset == 0 and index.stride > 0:
        return bare(scaled)
    return f"{index.offset}u {'+' if index.stride > 0 else '-'} {scaled}"


class Listing:
    def __init__(self, name: str, numbers: Integers | FloatType, real_type: str) -> None:
        self.name, self.numbers, self.real_type = name, numbers, real_type
        self.needs: set[str] = set()
        self.constants: dict[str, tuple[str, int | Fraction]] = {}
        self.tables: dict[p.Array, Table] = {}
        self._lines: list[str] = []
        self._indent = self._parts = 0
        self._samples, self._suffix = "x", ""
        self._members: set[str] = set()

    def read(self, entry: str, bits: int) -> str:
        """An entry of a table, which on AVR lies in flash."""
        return self._macro(f"READ{bits or '_REAL'}", entry)

    def _line(self, text: str) -> None:
        pieces = text.split(PIECE)
        margin = 0 if text.startswith("#") else self._indent
        self._lines.append(" " * margin + wrapped(pieces, self._indent + 4, first=self._indent))

    @contextmanager
    def _block(self, opening: str) -> Iterator[None]:
        self._line(opening)
        self._indent += 4
        yield
        self._indent -= 4
        self._line("}")

    def _type(self, word: int) -> str:
        return self.real_type if word == p.REAL else _WORD_TYPES.get(word, "uint32_t")

    def _macro(self, name: str, *arguments: object) -> str:
        self.needs.add(name)
        return f"{self.name.upper()}_{name}({', '.join(bare(str(argument)) for argument in arguments)})"

    def _helper(self, name: str, *arguments: object) -> str:
        self.needs.add(name)
        return f"{self.name}_{name}({', '.join(bare(str(argument)) for argument in arguments)})"

    def _part(self) -> str:
        self._parts += 1
        return f"t{self._parts}"

    def _held(self, kind: str, text: str, constant: bool = True) -> str:
        name = self._part()
        self._line(f"{'const ' * constant}{kind} {name} = {bare(text)};")
        return name

    def _variable(self, variable: p.Variable) -> str:
        return (
            "s->" * (variable.name in self._members)
            + variable.name
            + (f"[{index_text(variable.index)}]" if variable.index else "")
        )

    def _element(self, load: p.Load) -> str:
        array, indices = load.array, "".join(f"[{index_text(index)}]" for index in load.indices)
        if array.entries is None:
            return (self._samples if array.name == "x" else array.name) + indices
        if array not in self.tables:
            self.tables[array] = self._table(array, array.entries)
        entry = self.tables[array].name + indices
        return entry if array.word > p.WIDEST_NATIVE else self.read(entry, array.word)

    def _table(self, array: p.Array, entries: Sequence[Any]) -> Table:
        def literal(entry: Any) -> str:
            if isinstance(self.numbers, FloatType):
                return self.numbers.literal(entry)
            return f"{{{', '.join(limb_literals(entry, array.word))}}}" if wide else str(entry)

        wide, nested = array.word > p.WIDEST_NATIVE, isinstance(entries[0], Sequence)
        sizes = [len(entries), *([len(entries[0])] if nested else []), *[array.word // p.LIMB] * wide]
        kind = IntegerType(array.word, True).name if array.word and not wide else self._type(array.word)
        literals = [list(map(literal, row)) for row in entries] if nested else list(map(literal, entries))
        return Table(kind, f"{self.name}_{array.name}", "".join(f"[{size}]" for size in sizes), literals)

    def _constant(self, constant: p.Constant) -> str:
        if isinstance(self.numbers, FloatType):
            return self.numbers.literal(Fraction(constant.value))
        # With this suffix alone, C gives a literal the first unsigned type that holds it.
        literal = f"{constant.value % (1 << constant.word)}u"
        if not constant.name:
            return literal
        name = (constant.name + self._suffix).upper()
        self.constants[name] = literal, constant.value
        return f"{self.name.upper()}_{name}"
