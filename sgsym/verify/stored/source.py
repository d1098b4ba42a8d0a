"""Reads source code in one pass, with its own stack of brackets:

tokens --expressions--> linear forms --sums, lists, names--> candidates
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from sgsym.core.numerals import read_rational
from sgsym.verify.cells import Cell, blank, make_cell
from sgsym.verify.stored import forms
from sgsym.verify.stored.candidates import Candidate, Contents, Context, Scalar, Source, stem
from sgsym.verify.stored.expressions import PRECEDENCE, Arithmetic, Expression, Value, applied, member, named
from sgsym.verify.stored.forms import ONE, Symbol, Weight
from sgsym.verify.stored.lists import Entry, flat_views, list_candidates, range_cells, state, table_views
from sgsym.verify.stored.names import Names
from sgsym.verify.stored.sums import sum_candidates
from sgsym.verify.stored.tokens import LITERAL, Dialect, lexer, literal_cell
from sgsym.verify.stored.words import NAMES_TAPS, label_of

_LOOK_BACK, _LOOK_AHEAD = 600, 160
_LEVELS = 3  # how far a divisor or a key reaches into nested brackets
_MOST_KEYS = 4  # so few numbers beside an inner array describe it, as in {5, 35, {...}}
_SPELLINGS = {"**": "^", "//": "/", "<-": "=", ":=": "=", "=>": ":", "->": ":", "===": "=="}
_KEYWORDS = frozenset(
    "return case when if elif elseif else default otherwise for while in and or then do yield assert".split()
)
_CAST = re.compile(r"\(\s*(?:const |unsigned |signed |long )*(?:float|double|long|short|\w*int\d*|\w+_t|f32|f64)\s*\)")
_ANNOTATED = re.compile(r"(?:^|[\n;(])[ \t]*(?:(?!if|case|else|def|for)\w+ )*(?!else|default)(\w+) ?: ?[A-Za-z\[&(][^=\n]*$")
_RANGE_CALL = re.compile(r".*\b(a?range|seq)")
_CENTRE = re.compile(r"(?i)mid|cent|0$")


@dataclass(eq=False)
class _Frame:
    """A pair of brackets, or the file. `targets` are what the expression under way is being given to."""

    opener: str
    start: int
    lead: int
    outer: "_Frame | None"
    name: str
    expression: Expression
    callee: Value | None = None
    targets: list[Symbol] = field(default_factory=list)
    compound: tuple[str, Value] | None = None  # the `+` and the `s` of `s += ...`
    is_key: bool = False
    statements: bool = False
    place: int = 0
    arguments: list[Value] = field(default_factory=list)
    run: list[Entry] = field(default_factory=list)
    own: list[Candidate] = field(default_factory=list)
    inner: list[tuple[str, Sequence[Candidate]]] = field(default_factory=list)
    fields: dict[str, Cell] = field(default_factory=dict)
    height: int = 0
    context: Context | None = None

    @property
    def target_name(self) -> str:
        return self.targets[-1].name if self.targets else self.name


class _Reader:
    def __init__(self, source: Source, dialect: Dialect) -> None:
        self.source, self.dialect = source, dialect
        self.contents, self.names = Contents(), Names(source.code)
        self.arithmetic = Arithmetic(self.contents, self._emit_sum)
        self.frame = self._new_frame("", 0, None)
        self.dropped: set[Candidate] = set()
        self.tables: list[tuple[list[Candidate], Context]] = []
        self.boundary = 0  # where the last candidate ended: text before it describes that one
        self.branch: list[int] | None = None  # the numbers that the latest condition tests for
        self.testing = self.skipping = False
        self.last_scalar: tuple[Weight, str] | None = None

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
        for token in lexer(self.dialect).finditer(self.source.code):
            handlers[token.lastgroup or ""](token[0], token.start(), token.end())
        while self.frame.outer:
            self._close("", len(self.source.code), len(self.source.code))
        self._mark(";", 0, 0)
        rows = [row for row in self.contents.rows if row not in self.dropped]
        views = [view for row in rows if row.written_as == "list" for view in flat_views(row, self.source)]
        views += [view for table in self.tables for view in table_views(*table)]
        self.contents.rows = sorted([*rows, *self.names.arrays()], key=lambda row: row.start) + views
        return self.contents

    def _new_frame(self, opener: str, start: int, outer: _Frame | None) -> _Frame:
        lead = self.boundary if outer else 0
        expression = Expression(self.arithmetic, self._resolve)
        return _Frame(opener, start, lead, outer, outer.target_name if outer else "", expression)

    def _resolve(self, value: Value) -> Value:
        frame: _Frame | None = self.frame
        for _ in range(_LEVELS):
            frame = frame.outer if frame and not frame.targets else frame
        return self.names.resolve(value, frame.targets[-1] if frame and frame.targets else None)

    def _stretch(self, lead: int, start: int, outer: Context | None) -> Context:
        first = min(max(lead, start - _LOOK_BACK), start)
        return Context(self.source.text[first:start], self.source.code[first:start], outer)

    def _context(self, frame: _Frame | None, depth: int = _LEVELS) -> Context | None:
        if frame and frame.opener and not frame.context and depth >= 0:
            frame.context = self._stretch(frame.lead, frame.start, self._context(frame.outer, depth - 1))
        return frame.context if frame else None

    def _context_at(self, start: int) -> Context:
        return self._stretch(self.boundary, start, self._context(self.frame))

    def _passed(self, context: Context, end: int) -> None:
        """A comment at the end of a candidate's line is about it, and not about the next."""
        code = self.source.code[end : end + _LOOK_AHEAD].partition("\n")[0]
        if not re.search(r"[(\[{] *[-+]?\.?\d", code):
            context.remark = self.source.text[end + len(code.rstrip()) : end + len(code)]
            end += len(code)
        self.boundary = max(self.boundary, end)

    # Tokens

    def _operand(self, value: Value) -> None:
        if self.frame.expression.complete:
            self._finish(listed=not self.dialect.needs_commas)
        self.frame.expression.operand(value)

    def _define(self, text: str, start: int, end: int) -> None:
        self._mark(";", start, end)
        self.frame.targets = [Symbol(text.split()[-1])]

    def _word(self, text: str, start: int, end: int) -> None:
        expression = self.frame.expression
        if self.skipping or text in ("new", "as"):
            self.skipping = text == "as"
        elif text == "null" and self.frame.opener == "[":
            self._operand(Value({ONE: Weight(blank(start))}, start, end))
        elif text in _KEYWORDS:
            self._keyword(text)
        else:
            if expression.complete:
                self._finish()
            expression.operand(named(Symbol(text), start, end))

    def _keyword(self, word: str) -> None:
        self._finish()
        self._end_run()
        self.testing = word in ("case", "when")
        if word == "return":
            self.frame.targets, self.frame.is_key = [Symbol(word)], False
        elif word in ("else", "default", "otherwise"):
            self.branch = []
        elif word in ("if", "elif", "elseif"):
            self.branch = None

    def _literal(self, cell: Cell | None, start: int, end: int) -> None:
        self._operand(Value({ONE: Weight(cell)} if cell else None, start, end))

    def _number(self, text: str, start: int, end: int) -> None:
        match = LITERAL.match(self.source.code, start)
        self._literal(literal_cell(match) if match else None, start, end)

    def _string(self, text: str, start: int, end: int) -> None:
        inner = text[1:-1].replace(" ", "")
        if len(text) < 400 and read_rational(inner) is not None:
            self._literal(make_cell(inner, start + 1 + inner.startswith("-"), end - 1), start, end)
        else:
            self._operand(named(Symbol(inner[:80] or text), start, end))

    def _run(self, text: str, start: int, end: int) -> None:
        frame, expression = self.frame, self.frame.expression
        literals = list(LITERAL.finditer(self.source.code, start, end))
        if expression.operators == ["<<"]:
            self._operator("=", start, start)  # Eigen's way to fill a vector
        elif expression.operators and not expression.complete:
            self._literal(literal_cell(literals.pop(0)), start, start)
        self._finish(listed=True)
        cells = [literal_cell(match) for match in literals]
        bare = [cell for cell, match in zip(cells[1:], literals[1:], strict=True) if cell and not match[1]]
        for cell in bare if self.dialect.needs_commas and 2 * len(bare) < len(cells) - 1 else ():
            cell.lacks_comma = True
        for cell in cells:
            frame.run.append(cell) if cell else self._end_run()
        frame.place += len(cells) - 1

    def _member(self, text: str, start: int, end: int) -> None:
        expression = self.frame.expression
        name = text.lstrip(".->")
        if not expression.complete:
            expression.operand(named(Symbol(name), start, end))
            return
        owner = expression.operands.pop()
        self._emit_sum(owner)
        owner.uses = owner.uses or self.names.uses(owner.symbol)
        expression.operand(member(owner, name, end))

    def _operator(self, text: str, start: int, end: int) -> None:
        frame, code = self.frame, self.source.code
        operator = "range" if text.startswith("..") else text.lstrip(".")
        operator = _SPELLINGS.get(operator, operator)
        spaced_sign = operator in "+-" and code[start - 1 : start].isspace() and not code[end : end + 1].isspace()
        if spaced_sign and frame.opener == "[" and not self.dialect.needs_commas and not frame.callee:
            self._finish(listed=True)
        if operator == ":" and (self.dialect.colon_ranges or frame.callee and frame.opener == "["):
            operator = "range"
            if not frame.expression.complete:
                self._literal(make_cell("0", start), start, start)
        if operator in ("<<", "range") and self._range_or_stream(operator, end):
            return
        if operator in PRECEDENCE:
            frame.expression.operator(operator)
        elif operator == "=" or operator == ":" and frame.targets != [Symbol("?")]:
            self._bind(operator, start)
        elif operator[:-1] in PRECEDENCE and operator[-1] == "=":
            self._bind_compound(operator[:-1])
        else:
            self._condition(operator)

    def _range_or_stream(self, operator: str, end: int) -> bool:
        """Takes `-3:3` as a list, and passes over the `<<` of a stream."""
        expression = self.frame.expression
        if not expression.complete:
            return False
        if operator == "<<":
            return False
        bound = re.compile(r"\s*(?:-?1\s*:\s*)?([-+]?\d{1,4})\b(?![.*/]\d)").match(self.source.code, end)
        last, negative = expression.operands[-1], expression.operators[-1:] == ["negate"]
        first = last.whole_number
        cells = range_cells(-first if first and negative else first, bound and int(bound[1]), last.start)
        if cells and not self.frame.callee:
            self._add_range(cells, last.start, bound.end() if bound else end)
        return False

    def _add_range(self, cells: list[Cell], start: int, end: int) -> Candidate:
        name = self.frame.target_name
        row = Candidate(cells, stem(name), self._context_at(start), name, "range")
        self.contents.rows.append(row)
        self.frame.own.append(row)
        self.boundary = max(self.boundary, end)
        return row

    def _condition(self, operator: str) -> None:
        chain = self.frame.targets == [Symbol("?")]
        self._finish()
        self._end_run()
        self.testing = operator == "=="
        if operator == "?" or operator == ":":
            self.frame.targets = [Symbol("?")]
            self.branch = self.branch if operator == "?" else []
        elif chain and self.testing:
            self.branch = None

    def _bind(self, operator: str, start: int) -> None:
        frame = self.frame
        if frame.expression.operators == ["<<"] and not frame.expression.complete:
            frame.expression.operators.clear()
            frame.expression.complete = True
        left = frame.expression.result()
        self._end_run(keep_targets=True)
        if left and self.testing:
            self._tested(left)
        if left and operator == ":":
            self.dropped.update(left.rows)  # a tuple that is a key
        symbol = left.symbol if left else None
        before = self.source.code[max(start - _LOOK_AHEAD, frame.start) : start]
        if operator == "=" and ":" in before and (annotated := _ANNOTATED.search(before)):
            symbol = Symbol(annotated[1])
        chained = operator == "=" and not frame.is_key and "\n" not in before[before.rfind("=") :]
        frame.targets = [*(frame.targets[-_MOST_KEYS:] if chained else ()), *([symbol] if symbol else ())]
        frame.is_key = operator == ":"
        frame.statements |= operator == "="

    def _bind_compound(self, operator: str) -> None:
        left = self.frame.expression.result()
        self._end_run()
        if left and left.symbol:
            self.frame.targets, self.frame.is_key = [left.symbol], False
            self.frame.compound = operator, left

    def _mark(self, text: str, start: int, end: int) -> None:
        frame = self.frame
        if text == "," and frame.opener in "{" and frame.expression.operators[:1] == ["<<"]:
            left = frame.expression.operands.pop(0)
            frame.expression.operators.pop(0)
            frame.targets = [left.symbol] if left.symbol else []
        self._finish(listed=text == ",")
        frame.place += 1
        if text == ";":
            self._end_run()
            frame.statements |= frame.opener != "["
            frame.place = 0

    def _open(self, opener: str, start: int, end: int) -> None:
        outer, expression = self.frame, self.frame.expression
        callee = expression.operands[-1] if expression.complete else None
        gap = self.source.code[callee.end : start] if callee else ""
        blank_parts = gap and outer.opener == "[" and not self.dialect.needs_commas
        if callee and (callee.constant or "\n" in gap or blank_parts or (opener == "{" and not callee.symbol)):
            self._finish(listed=not self.dialect.needs_commas)
            callee = None
        self.frame = self._new_frame(opener, start, outer)
        if callee:
            self.frame.callee = expression.operands.pop()
            expression.complete = False
            self.frame.name = self.frame.name or (callee.symbol.name if callee.symbol else "")

    def _close(self, text: str, start: int, end: int) -> None:
        frame, outer = self.frame, self.frame.outer
        if outer is None:
            self._mark(";", start, end)
            return
        grouping = frame.opener == "(" and not frame.place and not frame.targets and not frame.run
        callee = frame.callee
        only = frame.expression.result() if grouping and not self.testing else None
        if only:
            only = self._resolve(only)
            frame.arguments.append(only)
        self._finish(listed=True)
        self._end_run(closing=True)
        rows = self._rows_of(frame, end)
        self.frame = outer
        outer.height = max(outer.height, frame.height + bool(rows))
        if callee:
            callee.uses = callee.uses or self.names.uses(callee.symbol)
            value = applied(callee, frame.opener, frame.arguments, rows or (only.rows if only else ()), end)
            if only and value.symbol:
                self._emit_sum(only)
            value.rows = value.rows or self._range_call(callee, frame.arguments, end)
        elif grouping and _CAST.fullmatch(self.source.code, frame.start, end):
            return
        else:
            value = only or Value(None, frame.start, end)
            value.start, value.end, value.bracketed, value.symbol = frame.start, end, True, None
            value.rows = rows or value.rows
        outer.expression.operand(value)

    def _range_call(self, callee: Value, arguments: Sequence[Value], end: int) -> list[Candidate]:
        call = _RANGE_CALL.fullmatch(callee.symbol.name) if callee.symbol and len(arguments) > 1 else None
        first, last = (argument.whole_number for argument in arguments[:2]) if call else (None, None)
        if call and first and last and call[1] != "seq":
            last -= 1 if first < 0 else -1
        cells = range_cells(first, last, callee.start)
        return [self._add_range(cells, callee.start, end)] if cells else []

    # Finished expressions

    def _tested(self, value: Value) -> None:
        key, self.testing = self._resolve(value).whole_number, False
        if key is not None:
            self.branch = [*(self.branch or ())[-_MOST_KEYS:], key]

    def _finish(self, listed: bool = False) -> None:
        """Ends the expression under way. If `listed`, a list may go on after it."""
        frame = self.frame
        written = frame.expression.result()
        if written is None:
            return
        if self.testing:
            self._tested(written)
            return
        entry = self.names.element(written.symbol) if frame.targets else None
        value = self._resolve(written)
        if frame.compound:
            value, frame.compound = self._compounded(*frame.compound, value), None
        if len(frame.arguments) <= _MOST_KEYS:
            frame.arguments.append(value)
        if value.rows:
            frame.inner.append((frame.target_name if frame.is_key else "", value.rows))
        emitted = self._emit_sum(value)
        entry = entry or self._entry(value)
        for target in () if frame.is_key else frame.targets:
            self.names.assign(target, value, emitted)
            if entry:
                self._fill(target, entry, value)
        if entry and frame.run and entry.cell.approximate and entry.unknown != self._unknown(frame.run):
            self._end_run(keep_targets=True)
        if entry:
            frame.run.append(entry)
        if not entry or not listed or (frame.is_key and frame.targets):
            self._end_run()

    def _compounded(self, operator: str, left: Value, right: Value) -> Value:
        known = self._resolve(left)
        if operator in "+-" and left.symbol in (known.form or ()):
            # What the name held before is not known, and is taken for zero.
            right.form = forms.negated(right.form) if operator == "-" and right.form else right.form
            right.uses = right.uses or known.uses
            return Value(None, right.start, right.end) if right.constant else right
        for row in known.uses if operator == "/" and not right.constant else ():
            row.divided_by_its_sum |= right.uses is known.uses
        if operator == "/" and left.symbol and (filling := self.names.filling.get(left.symbol.name)):
            scaled = forms.divided(filling.entries, right.form) if right.form else None
            filling.entries = scaled or filling.entries
        return self.arithmetic.apply(operator, known, right)

    @staticmethod
    def _unknown(run: Sequence[Entry]) -> tuple[str, ...]:
        last = next((e for e in run[:-4:-1] if isinstance(e, Cell) or e.cell.approximate), None)
        return last.unknown if isinstance(last, Weight) else ()

    def _entry(self, value: Value) -> Weight | None:
        """The value as an entry of a list: a constant, or a number times something that the whole list shares."""
        if value.argument or not value.form or len(value.form) > 1:
            return value.argument
        weight = forms.as_scale(value.form)
        if not weight or ONE in value.form:
            return weight
        shared = not weight.implied or (self.frame.run and weight.unknown == self._unknown(self.frame.run))
        return weight if shared and not next(iter(value.form)).subscripts else None

    def _fill(self, target: Symbol, entry: Weight, value: Value) -> None:
        context = partial(self._context_at, value.start)
        if target.subscripts or target.name[-1:].isdigit():
            self.names.fill(target, entry, value, context)
        elif self.branch:
            for key in self.branch:
                self.names.fill(Symbol(target.name, ((("", key),),)), entry, value, context)
        elif self.branch == []:
            self.names.fill_the_rest(target.name, entry)
        self.branch = None

    def _emit_sum(self, value: Value) -> list[Candidate]:
        if not value.form or not value.is_sum:
            return []
        context = self._context_at(value.start)
        rows = sum_candidates(value.form, context, self.frame.target_name)
        if rows:
            if value.extends:
                context.text = value.extends[0].context.text
            self.dropped.update(value.extends)
            self.contents.rows += rows
            self._passed(context, value.end)
        return rows

    # Lists

    def _end_run(self, *, closing: bool = False, keep_targets: bool = False) -> None:
        frame = self.frame
        run, frame.run = frame.run, []
        name = frame.target_name
        beside_rows = bool(frame.inner) or not closing and frame.opener != "["
        if len(run) <= _MOST_KEYS:
            self._add_scalars(run, name)
        whole_brackets = closing and frame.opener in "[{" and frame.place <= len(run)
        if len(run) > (_MOST_KEYS if beside_rows and frame.opener else 1 if whole_brackets else 2):
            self._add_list(run, name)
        if not keep_targets:
            frame.targets, frame.is_key = [], False

    def _add_scalars(self, run: Sequence[Entry], name: str) -> None:
        frame = self.frame
        subscript = frame.callee and frame.opener == "["
        for place, entry in enumerate(() if subscript else run, start=max(frame.place - len(run), 0)):
            weight = Weight(entry) if isinstance(entry, Cell) else entry
            inverse = weight.cell.approximate == 1 and len(weight.divisors) == 1
            if cell := weight.divisors[0] if inverse else forms.folded(weight):
                self.contents.scalars.append(Scalar(cell, name, 0 if frame.targets else place))
                if frame.is_key and (label := label_of(name)):
                    frame.fields[label] = cell
            self.last_scalar = (weight, name) if frame.targets else None

    def _add_list(self, run: Sequence[Entry], name: str) -> None:
        frame = self.frame
        first = run[0] if isinstance(run[0], Cell) else run[0].cell
        alone = frame.opener and not frame.own and not frame.targets
        context = (self._context(frame) if alone else None) or self._context_at(first.start)
        rows = list_candidates(run, stem(name), context, name)
        for row in rows:
            row.bracketed = bool(frame.opener or name)
        self.contents.rows += rows
        frame.own += rows
        if self.last_scalar and rows:
            # The centre of a half is sometimes kept apart, just before it.
            centre, label = self.last_scalar
            if (centre.divisors or _CENTRE.search(label)) and centre.cell.start >= self.boundary:
                views = list_candidates([centre, *run], stem(name), context, name)
                self.contents.rows += views
        self.last_scalar = None
        if rows and not alone:
            self._passed(context, rows[0].end)

    def _rows_of(self, frame: _Frame, end: int) -> Sequence[Candidate]:
        """The lists that the brackets hold, once those that belong together are made neighbours."""
        if frame.own and frame.context and frame.own[0].context is frame.context and not frame.inner:
            self._passed(frame.context, end)
        inner = [(key, kept) for key, rows in frame.inner if (kept := [r for r in rows if r not in self.dropped])]
        weights = next((rows[0] for key, rows in inner if label_of(key) == "weights"), None)
        taps = [rows[0] for key, rows in inner if len(rows) == 1 and NAMES_TAPS.search(key)]
        taps = [row for row in taps if row is not weights] or taps
        for row in taps if frame.fields else ():
            state(row, frame.fields, weights if weights is not row else None)
        if taps and frame.fields.keys() >= {"window", "degree"}:
            self.dropped.update(row for _, rows in inner for row in rows if row not in taps)
            inner = [("", taps)]
        singles = [*frame.own, *(rows[0] for _, rows in inner if len(rows) == 1)]
        if len(singles) > 1 and not frame.statements:
            for row in singles:
                row.block = frame
            self.tables.append((singles, self._context(frame) or singles[0].context))
        if inner:
            self.boundary = max(self.boundary, end)
        if frame.statements and frame.opener == "{" or frame.height >= _LEVELS:
            return ()
        return [*frame.own, *(row for _, rows in inner for row in rows)]


def read_source(source: Source, dialect: Dialect) -> Contents:
    return _Reader(source, dialect).read()
