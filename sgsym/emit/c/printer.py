"""Turns a Program's routines into C. Every cast, literal and macro call is decided here.

Arithmetic is unsigned, and so defined for every input. A value turns signed only to be widened, shifted,
compared or multiplied into twice its word, none of which can overflow.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

from sgsym.emit.c import program as p
from sgsym.emit.c.cost import is_saturation, is_shift_and_add
from sgsym.emit.c.specification import Integers
from sgsym.emit.c.targets import IntegerType
from sgsym.emit.floats import FloatType
from sgsym.io.render import wrapped

_PIECE = "\0"  # where a long line may break
_WORD_TYPES = {16: "unsigned int", 32: "uint32_t", 64: "uint64_t"}


class Table(NamedTuple):
    type: str
    name: str
    shape: str
    entries: list[str] | list[list[str]]


def signed_literal(value: int) -> str:
    # The most negative number of a type has no literal.
    return f"(-{-value - 1} - 1)" if value in (-(2**15), -(2**31), -(2**63)) else str(value)


def _limbs(value: int, word: int) -> list[str]:
    return [f"0x{value >> shift & (1 << p.LIMB) - 1:08X}u" for shift in range(0, word, p.LIMB)]


def _bare(text: str) -> str:
    """Without the brackets around all of it."""
    depth = 0
    for place, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return text[1:-1] if 0 < place == len(text) - 1 and text[0] == "(" else text
    return text


def _index(index: p.Index) -> str:
    if index.counter is None:
        return str(index.offset)
    scaled = index.counter if abs(index.stride) == 1 else f"({abs(index.stride)}u * {index.counter})"
    if index.offset == 0 and index.stride > 0:
        return _bare(scaled)
    return f"{index.offset}u {'+' if index.stride > 0 else '-'} {scaled}"


def _is_wide(value: p.Value) -> bool:
    return value.word > p.WIDEST_NATIVE


def _is_short(value: p.Value) -> bool:
    """Whether it is printed as a cast of a signed number that is narrower than int may be."""
    if isinstance(value, p.Convert):
        return value.word == 32 and value.value.word == 16 and value.value.signed
    return isinstance(value, p.Load) and value.array.signed and 0 < value.array.word < 32 and value.word < 64


class Printer:
    """Prints one file's routines, and gathers the macros, helpers, constants and tables that they need."""

    def __init__(self, name: str, numbers: Integers | FloatType, real_type: str) -> None:
        self.name, self.numbers, self.real_type = name, numbers, real_type
        self.needs: set[str] = set()
        self.constants: dict[str, tuple[str, int | Fraction]] = {}
        self.tables: dict[p.Array, Table] = {}
        self._lines: list[str] = []
        self._indent = self._parts = 0
        self._samples, self._store, self._suffix = "x", "", ""
        self._assigned: set[str] = set()

    # What the templates call.

    def routine(self, routine: p.Routine, indent: int, store: str = "y[{}] = {};", samples: str = "x") -> str:
        """`store` makes a statement of an output's index and value. `samples` names the window's pointer."""
        self._lines, self._indent, self._store, self._samples = [], indent, store, samples
        self._assigned = {s.variable.name for s in p.statements(routine) if isinstance(s, p.Assign)}
        self._statements(routine)
        return "\n".join(self._lines)

    def function(self, function: p.Rounding) -> str:
        self._suffix = function.name.removeprefix("round")
        text = self.routine(function.body, 4, "return {1};")
        self._suffix = ""
        return text

    def declaration(self, variable: p.Variable, length: int | None = None) -> str:
        sizes = [length] * bool(length) + [variable.word // p.LIMB] * _is_wide(variable)
        return f"{self._type(variable.word)} {variable.name}" + "".join(f"[{size}]" for size in sizes)

    def fetched(self, variables: Iterable[p.Variable], routine: p.Routine, reads: bool = True) -> list[str]:
        """Declares those of a state's members that the routine uses, with their values if it `reads` them."""
        assigned = {s.variable.name for s in p.statements(routine) if isinstance(s, p.Assign)}
        used = assigned | {value.name for value in p.values(routine) if isinstance(value, p.Variable)}
        lines = []
        for variable in (variable for variable in variables if variable.name in used):
            constant = "const " * (variable.name not in assigned)
            if _is_wide(variable):
                lines.append(f"{constant}uint32_t *{variable.name} = s->{variable.name};")
            else:
                lines.append(f"{constant}{self.declaration(variable)}{f' = s->{variable.name}' * reads};")
        return lines

    def saved(self, variables: Iterable[p.Variable]) -> list[str]:
        return [f"s->{variable.name} = {variable.name};" for variable in variables if not _is_wide(variable)]

    def unread(self, variables: Iterable[p.Variable], routine: p.Routine) -> list[str]:
        read = {value.name for value in p.values(routine) if isinstance(value, p.Variable)}
        return [variable.name for variable in variables if variable.name not in read]

    def read(self, entry: str, bits: int) -> str:
        """An entry of a table, which on AVR lies in flash."""
        return self._macro(f"READ{bits or '_REAL'}", entry)

    # Statements.

    def _line(self, text: str) -> None:
        pieces = text.split(_PIECE)
        margin = 0 if text.startswith("#") else self._indent
        self._lines.append(" " * margin + wrapped(pieces, self._indent + 4, first=self._indent))

    @contextmanager
    def _block(self, opening: str) -> Iterator[None]:
        self._line(opening)
        self._indent += 4
        yield
        self._indent -= 4
        self._line("}")

    def _statements(self, routine: p.Routine) -> None:
        for statement in routine:
            match statement:
                case p.Loop(counter, count, body):
                    end = "window" if count is None else f"{count}u"
                    with self._block(f"for (size_t {counter} = 0u; {counter} < {end}; {counter}++) {{"):
                        self._statements(body)
                case p.Reserve(variable, length):
                    self._line(f"{self.declaration(variable, length)};")
                case p.Let():
                    self._let(statement)
                case p.Assign(variable, value):
                    self._assign(variable, value)
                case p.Store(index, value):
                    self._line(self._store.format(index, _bare(self._output(value))))

    def _let(self, let: p.Let) -> None:
        variable = let.variable
        if _is_wide(variable):
            self._line(f"{self.declaration(variable)};")
            self._assign(variable, let.value)
            return
        text = _bare(self._word(let.value, breaks=True))
        note = f"{_PIECE}/* {let.note} */" if let.note else ""
        self._line(
            f"{'const ' * (variable.name not in self._assigned)}{self.declaration(variable)} = {text};{note}"
        )

    def _assign(self, variable: p.Variable, value: p.Value) -> None:
        name = self._variable(variable)
        grows = isinstance(value, p.Sum) and value.terms[0] == (1, variable)
        terms = value.terms[grows:] if isinstance(value, p.Sum) else ((1, value),)
        if _is_wide(variable):
            with self._block("{"):  # so that the temporaries share their stack
                if grows:
                    self._accumulate(name, terms)
                else:
                    self._set_wide(name, value)
        elif grows and len(terms) == 1:
            self._line(f"{name} {'+' if terms[0][0] > 0 else '-'}= {_bare(self._operand(terms[0][1]))};")
        elif grows and variable.word:
            self._line(f"{name} += {self._sum(terms, variable.word, _PIECE, joins=True)};")
        else:
            self._line(f"{name} = {_bare(self._word(value, breaks=True))};")

    def _output(self, value: p.Value) -> str:
        if isinstance(value, p.Call):
            argument = (
                self._wide(value.argument) if _is_wide(value.argument) else self._word(value.argument, True)
            )
            return f"{self.name}_{value.function.name}({_bare(argument)})"
        if isinstance(self.numbers, FloatType):
            return self._word(value)
        return f"({self.numbers.output.name}){self._number(value)}"

    # Names.

    def _type(self, word: int) -> str:
        return self.real_type if word == p.REAL else _WORD_TYPES.get(word, "uint32_t")

    def _macro(self, name: str, *arguments: object) -> str:
        self.needs.add(name)
        return f"{self.name.upper()}_{name}({', '.join(_bare(str(argument)) for argument in arguments)})"

    def _helper(self, name: str, *arguments: object) -> str:
        self.needs.add(name)
        return f"{self.name}_{name}({', '.join(_bare(str(argument)) for argument in arguments)})"

    def _part(self) -> str:
        self._parts += 1
        return f"t{self._parts}"

    def _held(self, kind: str, text: str, constant: bool = True) -> str:
        name = self._part()
        self._line(f"{'const ' * constant}{kind} {name} = {_bare(text)};")
        return name

    def _variable(self, variable: p.Variable) -> str:
        return variable.name + (f"[{_index(variable.index)}]" if variable.index else "")

    def _element(self, load: p.Load) -> str:
        array, indices = load.array, "".join(f"[{_index(index)}]" for index in load.indices)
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
            return f"{{{', '.join(_limbs(entry, array.word))}}}" if wide else str(entry)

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

    # Values in native words.

    def _typed(self, value: p.Value) -> tuple[str, IntegerType] | None:
        """A value that C has in an exact type of its own, which spares casts."""
        match value:
            case p.Load(array=array) if array.word <= p.WIDEST_NATIVE:
                return self._element(value), IntegerType(array.word, array.signed)
            case p.Clamp():
                return self._clamp(value), IntegerType(value.word, value.value.signed)
            case p.Shift() if value.value.signed:
                return self._macro(
                    f"SHIFT{value.word}", self._signed(value.value, named=True), value.bits
                ), IntegerType(value.word, True)
            case p.High():
                factors = self._signed(value.value), self._factor(value.factor, 32)
                return self._macro("ROUNDED_HIGH" if value.rounded else "HIGH", *factors), IntegerType(
                    32, False
                )
            case p.Quotient() if value.cap:
                dividend = self._wide(value.dividend, fresh=True)
                size = f"{value.dividend.word // p.LIMB}u, {-(-(value.cap.bit_length() - 1) // p.LIMB)}u"
                return self._helper("wide_quotient", dividend, self._wide(value.divisor), size), IntegerType(
                    64, True
                )
        return None

    def _signed(self, value: p.Value, named: bool = False) -> str:
        """In the signed type of its word. If `named`, fit for a macro that reads it more than once."""
        kind = f"int{value.word}_t"
        if isinstance(value, p.Constant):
            return signed_literal(int(value.value))
        if isinstance(value, p.Convert) and value.value.word < value.word:
            return f"({kind}){self._number(value.value)}"
        typed = self._typed(value)
        if typed and p.word_range(value.word).holds(typed[1].range):
            text = typed[0] if typed[1].name == kind else f"({kind}){typed[0]}"
            return self._held(kind, text) if named and isinstance(value, p.Shift | p.Quotient) else text
        text = self._cast(*typed, value.word) if typed else self._word(value, breaks=True)
        simple = isinstance(value, p.Variable | p.Load)
        return self._macro(
            f"SIGNED{value.word}", text if simple else self._held(self._type(value.word), text)
        )

    def _number(self, value: p.Value) -> str:
        """In a type in which it has its true value."""
        if value.signed:
            return self._signed(value)
        return f"({self._word(value)} & 0xFFFFu)" if value.word == 16 else self._word(value)

    def _cast(self, text: str, kind: IntegerType, word: int) -> str:
        return text if kind.name == self._type(word) else f"({self._type(word)}){text}"

    def _word(self, value: p.Value, breaks: bool = False) -> str:
        """In the unsigned type of its word, or the floating-point one; in brackets unless it needs none."""
        if value.word == p.REAL and isinstance(value, p.Load):
            return self._element(value)
        if typed := self._typed(value):
            return self._cast(*typed, value.word)
        match value:
            case p.Constant():
                return self._constant(value)
            case p.Variable():
                return self._variable(value)
            case p.Sum():
                return f"({self._sum(value.terms, value.word, _PIECE if breaks else ' ')})"
            case p.Product():
                return self._product(value)
            case p.Convert():
                inner = (
                    self._number(value.value)
                    if value.value.word < value.word
                    else self._narrowed(value.value)
                )
                return f"({self._type(value.word)}){inner}"
            case p.Shift():
                return f"({self._word(value.value)} >> {value.bits}u)"
            case p.Step():
                return f"(uint32_t)(({self._signed(value.value)} >= {signed_literal(value.threshold)}) ? 1u : 0u)"
            case p.Wrap():
                return self._wrap(value)
            case p.Pair():
                return self._macro("PAIR", f"&{self._samples}[{_index(value.index)}]")
            case p.Dual():
                low, high = (factor & 0xFFFF for factor in value.factors)
                return self._macro(
                    "DUAL", self._word(value.total), self._word(value.pair), f"0x{high:04X}{low:04X}u"
                )
        assert isinstance(value, p.Quotient)
        sides = self._word(value.dividend), self._word(value.divisor)
        return self._helper(f"quotient{value.word}", *sides) if value.word else f"({' / '.join(sides)})"

    def _operand(self, value: p.Value) -> str:
        """Beside a variable, GCC takes a cast from a short type for a change of sign, and warns."""
        return f"(1u * {self._word(value)})" if _is_short(value) else self._word(value)

    def _narrowed(self, value: p.Value) -> str:
        typed = self._typed(value)
        return typed[0] if typed else self._word(value)

    def _sum(self, terms: Sequence[tuple[int, p.Value]], word: int, space: str, joins: bool = False) -> str:
        """If it `joins` a variable, it is added to that."""
        alike = not joins and all(_is_short(term) for _, term in terms)
        texts = [(sign, self._word(term) if alike else self._operand(term)) for sign, term in terms]
        if word == p.REAL:
            texts = [
                (sign, _bare(text) if isinstance(term, p.Product) else text)
                for (sign, text), (_, term) in zip(texts, terms, strict=True)
            ]
        (sign, first), *others = texts
        if (
            word
            and isinstance(terms[0][1], p.Constant)
            and (sign < 0 or not others or isinstance(terms[1][1], p.Constant))
        ):
            first = f"({self._type(word)}){first}"
        if sign < 0:
            # Not 0u - v, which SDCC 4.2 gets wrong when 1u is subtracted next.
            first = f"~{first} + 1u" if word else f"-{first}"
        return space.join([first, *(f"{'+' if sign > 0 else '-'} {text}" for sign, text in others)])

    def _factor(self, value: int, word: int) -> str:
        """A signed constant factor."""
        literal = signed_literal(value)
        return literal if word == 16 else self._macro("SIGNED_FACTOR", literal)

    def _product(self, value: p.Product) -> str:
        left, right, word = value.left, value.right, value.word
        if left.word < word:
            first = (
                self._factor(int(left.value), left.word)
                if isinstance(left, p.Constant)
                else self._signed(left)
            )
            return f"({self._type(word)})((int{word}_t){self._signed(right)} * {first})"
        plain = isinstance(left, p.Constant) or (_is_short(left) and _is_short(right))
        first, second = (self._word(side) if plain else self._operand(side) for side in (left, right))
        if isinstance(left, p.Constant) and word == 32 and not is_shift_and_add(int(left.value)):
            first = self._macro("FACTOR", first)
        return f"({first} * {second})"

    def _clamp(self, value: p.Clamp) -> str:
        signed, (low, high) = value.value.signed, value.limits
        name = self._held(IntegerType(value.word, signed).name, self._number(value.value), constant=False)
        if instruction := is_saturation(value):
            self.needs.add("SATURATES")
            self._line(f"#if {self.name.upper()}_SATURATES")
            operation = f"ssat %0, #{high.bit_length() + 1}" if low else f"usat %0, #{high.bit_length()}"
            self._line(f'__asm__("{operation}, %1" : "=r"({name}) : "r"({name}));')
            self._line("#else")
        for reached, comparison, limit in (
            (value.value.range.high > high, ">", high),
            (value.value.range.low < low, "<", low),
        ):
            literal = signed_literal(limit) if signed else f"{limit}u"
            if reached:
                self._line(f"{name} = ({name} {comparison} {literal}) ? {literal} : {name};")
        if instruction:
            self._line("#endif")
        return name

    def _wrap(self, value: p.Wrap) -> str:
        word, period, low, kind = value.word, value.period, value.range.low, self._type(value.word)
        text = self._word(value.value)

        def moved(start: str, by: int) -> str:
            return f"({start} {'+' if by > 0 else '-'} {abs(by)}u)" if by else start

        if period == 1 << word:
            return text
        if period.bit_count() == 1 and 2 * low == -period:
            spare = word + 1 - period.bit_length()
            top = self._macro(f"SIGNED{word}", self._held(kind, f"{text} << {spare}u"))
            return f"({kind}){self._macro(f'SHIFT{word}', top, spare)}"
        if period.bit_count() == 1:
            return moved(f"({moved(text, -low)} & {period - 1}u)", low)
        least, greatest = (end - low for end in value.value.range)
        turns = max(-(least // period), 0)
        name = self._held(kind, moved(text, turns * period - low), constant=False)
        whole_turns = greatest // period + turns
        if whole_turns > 2:
            self._line(f"{name} %= {period}u;")
        for _ in range(whole_turns if whole_turns <= 2 else 0):
            self._line(f"{name} = ({name} >= {period}u) ? ({name} - {period}u) : {name};")
        return moved(name, low)

    # Values in wide words.

    def _wide(self, value: p.Value, fresh: bool = False) -> str:
        """The name of an array that holds it."""
        if isinstance(value, p.Variable) and not fresh:
            return self._variable(value)
        name = self._part()
        self._line(f"uint32_t {name}[{value.word // p.LIMB}];")
        self._set_wide(name, value)
        return name

    def _set_wide(self, name: str, value: p.Value) -> None:
        count = f"{value.word // p.LIMB}u"
        source = value.value if isinstance(value, p.Convert) else value
        if isinstance(value, p.Constant) and value.range.magnitude >> 63:
            self._line(
                _PIECE.join(
                    f"{name}[{n}] = {limb};" for n, limb in enumerate(_limbs(int(value.value), value.word))
                )
            )
        elif isinstance(value, p.Constant):
            self._line(f"{self._helper('wide_set', name, count, value.value)};")
        elif isinstance(value, p.Load) and value.array.word > p.WIDEST_NATIVE:
            self.needs.add("READ32")
            self._line(
                f"{self._helper('wide_read', name, count, self._element(value), f'{value.array.word // p.LIMB}u')};"
            )
        elif isinstance(value, p.Load) or not _is_wide(source):
            text = self._element(value) if isinstance(value, p.Load) else self._number(source)
            self._line(f"{self._helper('wide_set', name, count, text)};")
        elif isinstance(value, p.Variable | p.Convert):
            self._line(
                f"{self._helper('wide_copy', name, count, self._wide(source), f'{source.word // p.LIMB}u')};"
            )
        else:
            self._line(f"{self._helper('wide_set', name, count, 0)};")
            self._accumulate(name, value.terms if isinstance(value, p.Sum) else ((1, value),))

    def _accumulate(self, name: str, terms: Sequence[tuple[int, p.Value]]) -> None:
        for sign, term in terms:
            count = f"{term.word // p.LIMB}u"
            if isinstance(term, p.Product) and sign > 0:
                self._line(
                    f"{self._helper('wide_add_product', name, count, self._wide(term.left), self._wide(term.right))};"
                )
            else:
                self._line(
                    f"{self._helper('wide_add', name, count, self._wide(term), 'true' if sign < 0 else 'false')};"
                )
