"""Finds the arrays of numbers in source code, in one pass with its own stack. Nothing is executed."""

import re
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from sgsym.core.numerals import read_rational
from sgsym.core.sequences import in_parts
from sgsym.verify.cells import Cell, blank, make_cell
from sgsym.verify.stored.rows import NAMES_A_NORM, Contents, Context, Row, Stated, columns, label_of
from sgsym.verify.stored.tokens import Dialect, number_text, tokens

_LOOK_BACK, _LOOK_AHEAD = 600, 160
_LEVELS = 3  # how far a divisor or a key reaches into nested brackets
_MOST_KEYS = 4  # so few numbers beside an inner array describe it, as in {5, 35, {...}}
_LONGEST_FLAT_TABLE = 1500
_ROW_KEY = re.compile(r"numerators|coef|printed|taps|kernel", re.IGNORECASE)
_FRACTION_CALL = re.compile(r"(?:\w+(?:\.|::))*(?:Fraction|Rational|Ratio|F|Q)(?:::new)?")
_SINGLE_TYPE = re.compile(r"\b(?:f32|float32(?:_t)?|float(?= +\w+ *\[|\[)|[Ss]ingle|Float32Array)\b")
_CAST = re.compile(r"as|float|double|f32|f64|u?int\d*(?:_t)?|long|short")
_NAME_STEM = re.compile(r"([A-Za-z_][\w.]*)[^\w\n]*(?:\w+[^\w\n]+){0,2}?(?:=|<-)[^=]*$")


@dataclass(eq=False)
class _Group:
    """A pair of brackets. Its items are cells, inner groups, and the text of every other token."""

    opener: str
    start: int
    context: Context
    first_row: int
    items: list["Cell | _Group | str"] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    height: int = 0
    own_run: bool = False


class _Scanner:
    def __init__(self, text: str, dialect: Dialect) -> None:
        self.text, self.dialect = text, dialect
        self.contents = Contents()
        self.views: list[Row] = []
        self.boundary = 0  # where the last array ended: text before it describes that one
        self.stack = [_Group("", 0, Context(""), 0)]

    def scan(self) -> Contents:
        for kind, match, line in tokens(self.text, self.dialect):
            items = self.stack[-1].items
            if kind == "number":
                single = match["suffix"] in ("f", "F", "f32", "_f32")
                self._add_number(make_cell(number_text(match), line, single_precision=single))
            elif kind == "open":
                self._open(match[0], match.start())
            elif kind == "close" and len(self.stack) > 1:
                self._close(match.end())
            elif kind == "string" and len(match[0]) < 400 and read_rational(match[0][1:-1]) is not None:
                self._add_number(make_cell(match[0][1:-1].replace(" ", ""), line))
            elif match[0] == "null" and items[-1:] in ([], [","]):
                items.append(blank(line))
            elif not (items and isinstance(items[-1], Cell) and _CAST.fullmatch(match[0])):
                items.append(match[0].lstrip("."))
        while len(self.stack) > 1:
            self._close(len(self.text))
        self._collect(self.stack[0])
        self.contents.rows += self.views
        return self.contents

    def _add_number(self, cell: Cell | None) -> None:
        items = self.stack[-1].items
        if cell and items[-1:] == ["-"] and items[-2:-1] in ([], [","]):
            items[-1] = cell.negated()
        elif cell and items[-1:] == ["/"] and len(items) > 1 and isinstance(top := items[-2], Cell):
            items[-2:] = [make_cell(f"{top.text}/{cell.text}", top.line) or "?"]
        else:
            items.append(cell or "?")

    def _open(self, opener: str, start: int) -> None:
        before = self.text[min(max(self.boundary, start - _LOOK_BACK), start) : start]
        self.stack.append(
            _Group(opener, start, Context(before, self.stack[-1].context), len(self.contents.rows))
        )

    def _close(self, end: int) -> None:
        group = self.stack.pop()
        parent = self.stack[-1]
        if self._collapse(group, parent):
            return
        self._collect(group)
        if len(self.contents.rows) > group.first_row:
            rest = self.text[end : end + _LOOK_AHEAD].partition("\n")[0]
            if group.own_run and not re.search(r"[(\[{] *[-+]?\d", rest):
                group.context.text += rest
                end += len(rest)
            self.boundary = max(self.boundary, end)
            parent.height = max(parent.height, group.height + 1)
            if group.height < _LEVELS:
                group.rows = self.contents.rows[group.first_row :]
        lead = group.items[0] if group.items[1:2] == ["*"] else None
        group.items = [lead] if isinstance(lead, Cell) else []  # all that `/ (35 * h)` needs
        parent.items.append(group)

    def _collapse(self, group: _Group, parent: _Group) -> bool:
        """Reads `(-3)`, `Q15(0.25)`, `(float)` and `Fraction(3, 35)` as what they stand for."""
        items, before = group.items, parent.items
        if group.opener != "(" or not 0 < len(items) <= 3:
            return False
        name = before[-1] if before and isinstance(before[-1], str) and before[-1][:1].isalpha() else ""
        first, last = items[0], items[-1]
        if len(items) == 1 and isinstance(first, str):
            return not name and bool(_CAST.fullmatch(first))
        if not isinstance(first, Cell) or not isinstance(last, Cell):
            return False
        if len(items) > 1 and not (items[1] == "," and _FRACTION_CALL.fullmatch(name)):
            return False
        if name and before[-2:-1] not in ([], [","], ["/"], ["-"]):
            return False
        if name:
            before.pop()
        self._add_number(first if len(items) == 1 else make_cell(f"{first.text}/{last.text}", first.line))
        return True

    def _runs(self, group: _Group) -> list[tuple[int, int, list[Cell]]]:
        """Each run of numbers, with the positions of its first item and of the one after it."""
        runs: list[tuple[int, int, list[Cell]]] = []
        items, position = group.items, 0
        while position < len(items):
            if not isinstance(items[position], Cell):
                position += 1
                continue
            start = position
            cells: list[Cell] = []
            bare: list[Cell] = []
            # A number that an operator or a key claims is not the first of a list.
            claimed = start > 0 and items[start - 1] in ("*", "/", ":") and items[start - 2 : start - 1] != []
            claimed = claimed and (items[start - 1] == ":" or isinstance(items[start - 2], _Group))
            claimed = claimed and not (items[start - 1] == "/" and "/" in items[start + 3 : start + 400 : 2])
            while position < len(items) and (isinstance(item := items[position], Cell) or item == ","):
                if isinstance(item, Cell):
                    if cells and items[position + 1 : position + 2] == [":"]:
                        break
                    if cells and items[position - 1] != ",":
                        bare.append(item)
                    cells.append(item)
                position += 1
                if claimed and group.opener:
                    break
            if self.dialect.needs_commas and 2 * len(bare) < len(cells) - 1:
                for cell in bare:
                    cell.lacks_comma = True
            runs.append((start, position, cells))
        return runs

    def _collect(self, group: _Group) -> None:
        items = group.items
        own: list[Row] = []
        loose: list[Cell] = []
        by_number: list[Cell] = []  # the values of {5: 35, 7: 21}
        keyed: dict[str, Cell] = {}
        inner = [item for item in items if isinstance(item, _Group) and item.rows]
        for start, stop, cells in self._runs(group):
            before = [item for item in items[max(start - 2, 0) : start] if isinstance(item, str)]
            if len(cells) == 1 and before[-1:] == [":"] and (label := label_of(before[0])):
                keyed[label] = cells[0]
            elif len(cells) == 1 and self._claim_scalar(items, start, stop, cells[0]):
                continue
            if len(cells) == 1 and before[-1:] == [":"] and start > 1 and isinstance(items[start - 2], Cell):
                by_number += cells
            if len(cells) <= _MOST_KEYS:
                loose += cells
            if len(cells) > (_MOST_KEYS if inner and group.opener else 1):
                own.append(Row(cells, group, self._run_context(group, before)))
        if len(by_number) > 1:
            own.append(Row(by_number, group, group.context))
        if own and any(_SINGLE_TYPE.search(context.text[-120:]) for context in group.context.outwards()):
            for row in own:
                for cell in row.cells:
                    cell.single_precision = True
        group.own_run = bool(own) and not inner
        self.contents.rows += own
        for row in own:
            self._add_views(row)
        self._adopt(group, inner, loose, keyed)
        if len(own) > 1:
            self.views += columns((row.cells for row in own), group, group.context)

    def _run_context(self, group: _Group, before: list[str]) -> Context:
        return group.context if group.opener else Context(" ".join(before))

    def _claim_scalar(self, items: list["Cell | _Group | str"], start: int, stop: int, cell: Cell) -> bool:
        """Gives `[...] / 35` and `1/35 * [...]` their norm, and notes `norm = 35` and `sum / 35`."""
        previous = items[start - 1] if start else None
        operand = items[start - 2] if start > 1 else None
        top, _, bottom = cell.text.partition("/")
        inverse = make_cell(bottom, cell.line) if bottom and float(top) == 1 else None
        if previous == "/" and isinstance(operand, _Group) and operand.rows:
            return _give_norm(operand, cell)
        if previous == "*" and isinstance(operand, _Group) and inverse:
            return _give_norm(operand, inverse)
        if inverse and items[stop : stop + 1] == ["*"]:
            following = next((item for item in items[stop + 1 : stop + 3] if isinstance(item, _Group)), None)
            return following is not None and _give_norm(following, inverse)
        if previous == "/":
            self.contents.divisors.append(cell)
        names = [item for item in items[max(start - 4, 0) : start] if isinstance(item, str)]
        for name in reversed(names):
            if name in (",", ";", "/", "*", "<", ">", "+", "-"):
                break
            if NAMES_A_NORM.search(name) and cell.approximate:
                self.contents.named_norms.append(cell)
                break
        return False

    def _adopt(self, group: _Group, inner: list[_Group], loose: list[Cell], keyed: dict[str, Cell]) -> None:
        """Makes the single rows of inner brackets neighbours, and gives them what stands beside them here."""
        for position, item in enumerate(group.items[2:]):
            divided = group.items[position]
            if group.items[position + 1] == "/" and isinstance(item, _Group) and isinstance(divided, _Group):
                for factor in item.items:
                    assert isinstance(factor, Cell)
                    _give_norm(divided, factor)
        keys = {
            item: key
            for key, colon, item in zip(group.items, group.items[1:], group.items[2:], strict=False)
            if colon == ":" and isinstance(item, _Group) and isinstance(key, str)
        }
        for child in inner:
            if len(child.rows) == 1 and _ROW_KEY.search(keys.get(child, "")) and keyed:
                weights = next((other for other in inner if label_of(keys.get(other, "")) == "weights"), None)
                _state(child.rows[0], keyed, weights.rows[0] if weights else None)
        tuple_keys = {item for item, after in pairwise(group.items) if after == ":"}
        singles = [row for child in inner if child not in tuple_keys and (row := _only_row(child))]
        if len(inner) == 1 and singles:
            singles[0].beside.update({(group.height, n): cell for n, cell in enumerate(loose[:6])})
            singles[0].norm = singles[0].norm or keyed.get("norm")
        statements = not group.opener or ";" in group.items or "=" in group.items
        for row in singles:
            stem = statements and _NAME_STEM.search(_introduction(row, group)[-160:])
            row.block = (group, re.sub(r"\d+", "", stem[1])) if stem else group
        if len(singles) > 1 and not statements:
            self.views += columns((row.cells for row in singles), group, group.context)

    def _add_views(self, row: Row) -> None:
        """A flat array may hold a whole table: one row a line, or rows of any equal length."""
        lines = [list(cells) for _, cells in groupby(row.cells, key=lambda cell: cell.line)]
        if len(lines) > 1:
            self.views += [
                Row(cells, ("lines", row), row.context, whole=row) for cells in lines if len(cells) > 1
            ]
            self.views += columns(lines, row, row.context)
        count = len(row.cells)
        if count <= _LONGEST_FLAT_TABLE and row.context.names_the_filter:
            unnamed = Context("")  # so many cuts are tried that each needs full evidence
            for length in range(3, count // 2 + 1):
                if count % length == 0 and {length} != set(map(len, lines)):
                    parts = in_parts(row.cells, length)
                    self.views += [Row(list(part), (length, row), unnamed, whole=row) for part in parts]


def _only_row(group: _Group) -> Row | None:
    """The group's one row, or its one labelled row."""
    rows = [row for row in group.rows if row.stated.degree is not None] or group.rows
    return rows[0] if len(rows) == 1 else None


def _introduction(row: Row, group: _Group) -> str:
    return next((context.text for context in row.context.outwards() if context.outer is group.context), "")


def _give_norm(group: _Group, norm: Cell) -> bool:
    for row in group.rows:
        row.norm = row.norm or norm
    return bool(group.rows)


def _state(row: Row, keyed: dict[str, Cell], weights: Row | None) -> None:
    whole = {
        name: int(keyed[name].value)
        for name in ("window", "degree", "deriv")
        if name in keyed and keyed[name].kind == "integer"
    }
    row.norm = keyed.get("norm", row.norm)
    row.stated = replace(
        Stated(whole.get("window"), whole.get("degree"), whole.get("deriv")),
        offset=keyed["offset"].value if "offset" in keyed else None,
        weights=tuple(cell.value for cell in weights.cells) if weights else None,
    )


def read_source(text: str, dialect: Dialect) -> Contents:
    return _Scanner(text, dialect).scan()
