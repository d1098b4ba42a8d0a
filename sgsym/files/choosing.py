"""Lists a file's tables, and takes the one that was asked for or that dwarfs the others."""

from collections.abc import Sequence
from dataclasses import dataclass

from sgsym.core.errors import InputError, shown
from sgsym.files.lines import NUMBER, TEXT
from sgsym.files.order import SHORTEST_RUN
from sgsym.files.records import Spectra
from sgsym.files.tables import Table

_DWARFS = 10  # times as many values
_LISTED = 8


@dataclass
class Entry:
    """What is told of a table. The title of one in text is the line above it. A block of spectra has no lines."""

    rows: int
    columns: int
    values: int
    names: list[str]
    title: str | None = None
    lines: tuple[int, int] | None = None
    main: bool = False
    labelled: bool = False

    @classmethod
    def of(cls, table: Table | Spectra) -> "Entry":
        if isinstance(table, Spectra):
            names = [table.x_name, *table.names]
            return cls(len(table.x), len(names), table.y.size, names, table.title, main=table.main)
        lines = (table.first_line, table.last_line)
        above = table.lines.pattern(table.first_line - 2) if table.first_line > 1 else ""
        title = table.lines.sheet.shown(table.first_line - 2).strip() if above.startswith(TEXT) else None
        labelled = table.kinds.lstrip("_")[0] != NUMBER
        return cls(
            len(table.rows), len(table.kinds), table.size, table.names or [], title, lines, False, labelled
        )

    def __str__(self) -> str:
        where = f"lines {self.lines[0]} to {self.lines[1]}, " if self.lines else ""
        names = (self.lines and ", ".join(filter(None, self.names))) or self.title
        return f"{where}{self.rows} rows of {self.columns}" + (f", {shown(names)}" if names else "")


def _dwarfs(table: Entry, other: Entry) -> bool:
    """Results and settings are too short to filter, a list of named things, or a column with no x."""
    minor = other.rows < SHORTEST_RUN or (other.labelled and not table.labelled)
    if other.columns == 1 < table.columns and table.rows >= other.rows:
        return True
    return table.values >= _DWARFS * other.values or (minor and table.rows >= 2 * other.rows)


def _dominant(entries: Sequence[Entry]) -> int | None:
    main = [n for n, entry in enumerate(entries) if entry.main]
    largest = [
        n
        for n, one in enumerate(entries)
        if all(_dwarfs(one, other) for other in entries if other is not one)
    ]
    return main[0] if len(main) == 1 else largest[0] if len(largest) == 1 else None


def choose_table(name: str, entries: Sequence[Entry], wanted: int | None) -> tuple[int, list[str]]:
    """Its index, and what to tell of the choice."""
    chosen = _dominant(entries) if wanted is None else wanted - 1 if wanted <= len(entries) else None
    if chosen is None:
        listed = "; ".join(f"{n} ({entry})" for n, entry in enumerate(entries[:_LISTED], start=1))
        more = "; `sgsym inspect` lists them all" if len(entries) > _LISTED else ""
        raise InputError(f"{name} holds {len(entries)} table(s); choose one with --table: {listed}{more}")
    if len(entries) == 1 or wanted is not None:
        return chosen, []
    return chosen, [f"took table {chosen + 1} of {len(entries)} ({entries[chosen]}); --table chooses another"]
