"""Parses source code in one pass, with its own stack of brackets, and hands each finished value to the collector.

It knows no grammar beyond arithmetic, brackets and assignment, so it reads any language, and any fragment.
"""

import re
from collections.abc import Sequence

from sgsym.core.numerals import read_rational
from sgsym.verify.cells import Cell, blank, make_cell
from sgsym.verify.stored import forms
from sgsym.verify.stored.brackets import Bracket
from sgsym.verify.stored.candidates import MOST_KEYS, Candidate, Contents, Source
from sgsym.verify.stored.collector import Collector
from sgsym.verify.stored.expressions import PRECEDENCE, Arithmetic, Expression, Value, applied, member, named
from sgsym.verify.stored.forms import ONE, Symbol, Weight
from sgsym.verify.stored.lists import range_cells
from sgsym.verify.stored.tokens import LITERAL, Dialect, lexer, literal_cell

_LONGEST_LINE = 160
_SPELLINGS = {"**": "^", "//": "/", "<-": "=", ":=": "=", "=>": ":", "->": ":", "===": "=="}
_KEYWORDS = frozenset(
    ("return", "case", "when", "if", "elif", "elseif", "else", "default", "otherwise", "for", "while", "do")
) | {"yield", "assert"}
_BETWEEN_OPERANDS = frozenset(("in", "and", "or", "then"))  # elsewhere they are names, as in `in[i - 2]`
_CHOICE = [Symbol("?")]  # the target of both arms of `a ? b : c`
_CAST = re.compile(
    r"\(\s*(?:const |unsigned |signed |long )*(?:float|double|long|short|\w*int\d*|\w+_t|f32|f64)\s*\)"
)
_ANNOTATED = re.compile(
    r"(?:^|[\n;(])[ \t]*(?:(?!if|case|else|def|for)\w+ )*(?!else|default)(\w+) ?: ?[A-Za-z\[&(][^=\n]*$"
)
_FILLS_A_VECTOR = re.compile(r"\s*[-+]?[\d.][^,;()<]{0,40},")  # Eigen's `v << -3, 12, ...`
_RANGE_END = re.compile(r"\s*(?:-?1\s*:\s*)?([-+]?\d{1,4})\b(?![.*/]\d)")
_DIVIDES = re.compile(r".*\.div(?:ide)?")  # `taps.divide(35)`
_RANGE_CALL = re.compile(r".*\b(a?range|seq)")


class _Parser:
    def __init__(self, source: Source, dialect: Dialect) -> None:
        self.code, self.dialect = source.code, dialect
        self.collector = Collector(source)
        self.names, self.fillings = self.collector.names, self.collector.fillings
        self.arithmetic = Arithmetic(self.collector.contents, self._add_sum)
        self.bracket = Bracket("", 0, 0, None, "", Expression(self.arithmetic, self._resolve))
        self.testing = False  # the expression under way is what a `case` or `==` tests for
        self.skipping = False  # the next word is a type

    def read(self) -> Contents:
        handlers = {
            "define": self._define,
            "word": self._word,
            "run": self._run,
            "number": self._number,
            "string": self._string,
            "member": self._member,
            "operator": self._operator,
            "mark": self._mark,
            "open": self._open,
            "close": self._close,
        }
        for token in lexer(self.dialect).finditer(self.code):
            handlers[token.lastgroup or ""](token[0], token.start(), token.end())
        while self.bracket.outer:
            self._close("", len(self.code), len(self.code))
        self._mark(";", 0, 0)
        return self.collector.result()

    def _resolve(self, value: Value) -> Value:
        return self.names.resolve(value, self.bracket.target()) if value.symbol else value

    def _add_sum(self, value: Value) -> None:
        self.collector.add_sum(self.bracket, value)

    # Operands

    def _operand(self, value: Value) -> None:
        if self.bracket.expression.complete:
            self._finish(listed=not self.dialect.needs_commas)
        self.bracket.expression.operand(value)

    def _literal(self, cell: Cell | None, start: int, end: int) -> None:
        self._operand(Value({ONE: Weight(cell)} if cell else None, start, end))

    def _number(self, text: str, start: int, end: int) -> None:
        match = LITERAL.match(self.code, start)
        self._literal(literal_cell(match) if match else None, start, end)

    def _string(self, text: str, start: int, end: int) -> None:
        inner = text[1:-1].replace(" ", "")
        if read_rational(inner) is not None:
            self._literal(make_cell(inner, start + 1 + inner.startswith("-"), end - 1), start, end)
        else:
            self._operand(named(Symbol(inner[:_LONGEST_LINE] or text), start, end))

    def _run(self, text: str, start: int, end: int) -> None:
        bracket = self.bracket
        literals = list(LITERAL.finditer(self.code, start, end))
        if bracket.expression.operators and not bracket.expression.complete:
            self._literal(literal_cell(literals.pop(0)), start, start)
        self._finish(listed=True)
        cells = [literal_cell(match) for match in literals]
        bare = [cell for cell, match in zip(cells[1:], literals[1:], strict=True) if not match[1] and cell]
        for entry in bare if self.dialect.needs_commas and 2 * len(bare) < len(cells) - 1 else ():
            entry.lacks_comma = True
        for cell in cells:
            bracket.run.append(cell) if cell else self._end_list()
        bracket.place += len(cells) - 1

    def _word(self, text: str, start: int, end: int) -> None:
        expression = self.bracket.expression
        if self.skipping or text in ("new", "as"):
            self.skipping = text == "as"
        elif text == "null" and self.bracket.opener == "[":
            self._literal(blank(start), start, end)
        elif text in _KEYWORDS or (text in _BETWEEN_OPERANDS and self._follows_an_operand(start)):
            self._keyword(text)
        else:
            if expression.complete:
                self._finish()
            expression.operand(named(Symbol(text), start, end))

    def _follows_an_operand(self, start: int) -> bool:
        expression = self.bracket.expression
        return expression.complete and "\n" not in self.code[expression.operands[-1].end : start]

    def _member(self, text: str, start: int, end: int) -> None:
        expression, name = self.bracket.expression, text.lstrip(".->")
        if not expression.complete:
            expression.operand(named(Symbol(name), start, end))
            return
        owner = expression.operands.pop()
        self._add_sum(owner)
        owner.uses = owner.uses or self.names.uses(owner.symbol)
        expression.operand(member(owner, name, end))

    # Operators

    def _operator(self, text: str, start: int, end: int) -> None:
        operator = self._meaning(text, end)
        if operator in "+-" and self._begins_an_entry(start, end):
            self._finish(listed=True)
        if operator in ("range", "slice"):
            self._range(start, end)
        if operator in PRECEDENCE:
            self.bracket.expression.operator(operator)
        elif operator == "=" or (operator == ":" and self.bracket.targets != _CHOICE):
            self._bind(operator, start)
        elif operator[:-1] in PRECEDENCE and operator[-1] == "=":
            self._bind_compound(operator[:-1])
        else:
            self._condition(operator)

    def _meaning(self, text: str, end: int) -> str:
        bracket = self.bracket
        in_a_subscript = bracket.callee and bracket.opener == "["
        if text.startswith("..") or (text == ":" and (self.dialect.colon_ranges or in_a_subscript)):
            return "slice" if bracket.callee else "range"
        if (
            text == "<<"
            and bracket.opener in "{"
            and not bracket.targets
            and _FILLS_A_VECTOR.match(self.code, end)
        ):
            return "="
        return _SPELLINGS.get(text.lstrip("."), text.lstrip("."))

    def _begins_an_entry(self, start: int, end: int) -> bool:
        """Where blanks part the entries, `[a -b]` has two and `[a - b]` one."""
        bracket, dialect = self.bracket, self.dialect
        in_a_list = (
            bracket.opener in [*dialect.list_openers] and not bracket.callee and not dialect.needs_commas
        )
        return in_a_list and self.code[start - 1 : start].isspace() and not self.code[end : end + 1].isspace()

    def _range(self, start: int, end: int) -> None:
        """`-3:3` is a list. A slice without a beginning starts at 0."""
        expression = self.bracket.expression
        if not expression.complete:
            self._literal(make_cell("0", start), start, start)
        elif (last := _RANGE_END.match(self.code, end)) and not self.bracket.callee:
            first, sign = expression.operands[-1], -1 if expression.operators[-1:] == ["negate"] else 1
            if cells := range_cells(sign * (first.whole_number or 0), int(last[1]), first.start):
                self.collector.add_range(self.bracket, cells, first.start, last.end())

    # Statements

    def _define(self, text: str, start: int, end: int) -> None:
        self._mark(";", start, end)
        self.bracket.targets = [Symbol(text.split()[-1])]

    def _keyword(self, word: str) -> None:
        self._finish()
        self._end_list()
        self.testing = word in ("case", "when")
        if word == "return":
            self.bracket.targets = [Symbol(word)]
        elif word in ("else", "default", "otherwise"):
            self.fillings.branch = []
        elif word in ("if", "elif", "elseif"):
            self.fillings.branch = None

    def _condition(self, operator: str) -> None:
        chained = self.bracket.targets == _CHOICE
        self._finish()
        self._end_list()
        self.testing = operator == "=="
        if operator in ("?", ":"):
            self.bracket.targets = _CHOICE
        if operator == ":":
            self.fillings.branch = []
        elif chained and self.testing:
            self.fillings.branch = None

    def _tested(self, value: Value) -> None:
        key, self.testing = self._resolve(value).whole_number, False
        if key is not None:
            self.fillings.tested(key)

    def _bind(self, operator: str, start: int) -> None:
        """`name = ...`, or `key: ...`."""
        bracket = self.bracket
        left = bracket.expression.result()
        self.collector.end_run(bracket)
        if left and self.testing:
            self._tested(left)
        if left and (operator == ":" or left.symbol):
            self.collector.drop_key(left)
        symbol = left.symbol if left else None
        before = self.code[max(start - _LONGEST_LINE, bracket.start) : start]
        if operator == "=" and ":" in before and (annotated := _ANNOTATED.search(before)):
            symbol = Symbol(annotated[1])
        chained = operator == "=" and not bracket.is_key and "\n" not in before[before.rfind("=") :]
        bracket.targets = [*(bracket.targets[-MOST_KEYS:] if chained else ()), *([symbol] if symbol else ())]
        bracket.is_key = operator == ":"
        bracket.statements |= operator == "="

    def _bind_compound(self, operator: str) -> None:
        left = self.bracket.expression.result()
        self._end_list()
        if left and left.symbol:
            self.bracket.targets, self.bracket.compound = [left.symbol], (operator, left)

    def _compounded(self, operator: str, left: Value, right: Value) -> Value:
        known = self._resolve(left)
        if operator in "+-" and left.symbol in (known.form or ()):
            # What the name held before is not known, and is taken for zero.
            right.form = forms.negated(right.form) if operator == "-" and right.form else right.form
            right.uses = right.uses or known.uses
            return Value(None, right.start, right.end) if right.constant else right
        if operator == "/" and left.symbol and right.form:
            self.fillings.divide(left.symbol.name, right.form)
        known.uses = known.uses or self.names.uses(left.symbol)
        return self.arithmetic.apply(operator, known, right)

    def _mark(self, text: str, start: int, end: int) -> None:
        bracket = self.bracket
        self._finish(listed=text == ",")
        bracket.place += 1
        if text == ";":
            self._end_list()
            bracket.statements |= bracket.opener != "["
            bracket.place = 0

    def _finish(self, listed: bool = False) -> None:
        """Ends the expression under way. If `listed`, a list may go on after it."""
        bracket = self.bracket
        written = bracket.expression.result()
        if written is None:
            return
        if self.testing:
            self._tested(written)
            return
        element = self.fillings.element(written.symbol) if bracket.targets else None
        value = self._resolve(written)
        if bracket.compound:
            value, bracket.compound = self._compounded(*bracket.compound, value), None
        if len(bracket.arguments) <= MOST_KEYS:
            bracket.arguments.append(value)
        self.collector.take(bracket, value, element, listed)

    def _end_list(self) -> None:
        self.collector.end_run(self.bracket)
        self.bracket.targets, self.bracket.is_key = [], False

    # Brackets

    def _is_applied(self, callee: Value, opener: str, start: int) -> bool:
        """Whether the brackets hold the arguments or the subscript of what stands before them."""
        gap = self.code[callee.end : start]
        parted = gap and self.bracket.opener == "[" and not self.dialect.needs_commas
        return not (callee.constant or "\n" in gap or parted or (opener == "{" and not callee.symbol))

    def _open(self, opener: str, start: int, end: int) -> None:
        outer, expression = self.bracket, self.bracket.expression
        callee = None
        if expression.complete and self._is_applied(expression.operands[-1], opener, start):
            callee, expression.complete = expression.operands.pop(), False
        elif expression.complete:
            self._finish(listed=not self.dialect.needs_commas)
        name = outer.target_name or (callee.symbol.name if callee and callee.symbol else "")
        lead = self.collector.introductions.boundary
        self.bracket = Bracket(
            opener, start, lead, outer, name, Expression(self.arithmetic, self._resolve), callee
        )

    def _close(self, text: str, start: int, end: int) -> None:
        bracket, outer = self.bracket, self.bracket.outer
        if outer is None:
            self._mark(";", start, end)
            return
        grouping = bracket.opener == "(" and not bracket.place and not bracket.targets and not bracket.run
        only = bracket.expression.result() if grouping and not self.testing else None
        if only:
            only = self._resolve(only)
            bracket.arguments.append(only)
        self._finish(listed=True)
        rows = self.collector.close(bracket, end)
        self.bracket = outer
        outer.height = max(outer.height, bracket.height + bool(rows))
        if bracket.callee:
            outer.expression.operand(self._application(bracket, bracket.callee, only, rows, end))
        elif not (grouping and _CAST.fullmatch(self.code, bracket.start, end)):
            value = only or Value(None, bracket.start, end)
            value.start, value.end, value.bracketed, value.symbol = bracket.start, end, True, None
            value.rows = rows or value.rows
            outer.expression.operand(value)

    def _application(
        self, bracket: Bracket, callee: Value, only: Value | None, rows: Sequence[Candidate], end: int
    ) -> Value:
        arguments, outer = bracket.arguments, self.bracket
        callee.uses = callee.uses or self.names.uses(callee.symbol)
        if callee.symbol and len(arguments) == 1 and _DIVIDES.fullmatch(callee.symbol.name):
            arguments[0].end = end
            return self.arithmetic.apply("/", callee, arguments[0])
        value = applied(callee, bracket.opener, arguments, rows or (only.rows if only else ()), end)
        if only and value.symbol:
            self._add_sum(only)
        if callee.symbol and bracket.opener == "(" and arguments:
            value.rows = value.rows or self._range_call(callee.symbol.name, arguments, callee.start, end)
            if outer.opener in "{" and not outer.targets and not outer.expression.operators:
                self.collector.called(outer, callee.symbol.name, arguments)
        return value

    def _range_call(self, name: str, arguments: Sequence[Value], start: int, end: int) -> list[Candidate]:
        """`range(-3, 4)`, `arange(-3, 4)` and `seq(-3, 3)` are lists."""
        call = _RANGE_CALL.fullmatch(name) if len(arguments) > 1 else None
        first, last = (argument.whole_number or 0 for argument in arguments[:2]) if call else (0, 0)
        past_the_end = 0 if call and call[1] == "seq" else 1 if first < 0 else -1
        cells = range_cells(first, last - past_the_end, start)
        return [self.collector.add_range(self.bracket, cells, start, end)] if cells else []


def read_source(source: Source, dialect: Dialect) -> Contents:
    return _Parser(source, dialect).read()
