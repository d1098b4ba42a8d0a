"""What is known of an open pair of brackets, and which stretch of text introduces what stands in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from sgsym.verify.cells import Cell
from sgsym.verify.stored.candidates import LEVELS, Candidate, Context, Source
from sgsym.verify.stored.expressions import Expression, Value
from sgsym.verify.stored.forms import Symbol
from sgsym.verify.stored.lists import Entry

_LOOK_BACK, _LOOK_AHEAD = 600, 160  # characters: a paragraph of comment above, and the rest of a line
_OPENS_A_LIST = re.compile(r"[(\[{] *[-+]?\.?\d")


@dataclass(eq=False)
class Bracket:
    """A pair of brackets, or the file. The text from `lead` to `start` introduces it."""

    opener: str
    start: int
    lead: int
    outer: "Bracket | None"
    name: str
    expression: Expression
    callee: Value | None = None
    # The parser's part.
    targets: list[Symbol] = field(default_factory=list)  # what the expression under way is being given to
    compound: tuple[str, Value] | None = None  # the `+` and the `s` of `s += ...`
    is_key: bool = False  # the target came before a colon
    statements: bool = False  # it holds code, rather than data
    place: int = 0  # the entries so far
    arguments: list[Value] = field(default_factory=list)
    # The collector's part.
    run: list[Entry] = field(default_factory=list)  # the list under way
    own: list[Candidate] = field(default_factory=list)
    inner: list[tuple[str, Sequence[Candidate]]] = field(default_factory=list)  # each with its key
    scalars: list[Cell] = field(default_factory=list)
    fields: dict[str, Cell] = field(default_factory=dict)
    height: int = 0  # of the lists that are nested in it
    context: Context | None = None

    @property
    def target_name(self) -> str:
        return self.targets[-1].name if self.targets else self.name

    def target(self) -> Symbol | None:
        """What the statement that the brackets are part of assigns to."""
        bracket = self
        for _ in range(LEVELS):
            bracket = bracket.outer if bracket.outer and not bracket.targets else bracket
        return bracket.targets[-1] if bracket.targets else None


class Introductions:
    """`boundary` is where the last candidate ended: the text before it describes that one."""

    def __init__(self, source: Source) -> None:
        self.source, self.boundary = source, 0

    def _stretch(self, lead: int, start: int, outer: Context | None) -> Context:
        first = min(max(lead, start - _LOOK_BACK), start)
        return Context(self.source.text[first:start], self.source.code[first:start], outer)

    def of(self, bracket: Bracket | None, depth: int = LEVELS) -> Context | None:
        if bracket and bracket.opener and not bracket.context and depth >= 0:
            bracket.context = self._stretch(bracket.lead, bracket.start, self.of(bracket.outer, depth - 1))
        return bracket.context if bracket else None

    def at(self, start: int, bracket: Bracket) -> Context:
        return self._stretch(self.boundary, start, self.of(bracket))

    def skip_to(self, end: int) -> None:
        self.boundary = max(self.boundary, end)

    def passed(self, context: Context, end: int) -> None:
        """A comment at the end of a candidate's line is about it, and not about the next."""
        code = self.source.code[end : end + _LOOK_AHEAD].partition("\n")[0]
        if not _OPENS_A_LIST.search(code):
            context.remark = self.source.text[end + len(code.rstrip()) : end + len(code)]
            end += len(code)
        self.skip_to(end)
