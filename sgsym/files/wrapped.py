"""One curve written several values to a line, under its start, step and end, as diffractometers write it."""

from itertools import chain

import numpy as np

from sgsym.files.lines import NUMBER
from sgsym.files.order import SHORTEST_RUN
from sgsym.files.records import Spectra
from sgsym.files.tables import Table
from sgsym.files.values import loose_numbers

_MOST_VALUES = 10**6  # far beyond any such file; it spares a long table the attempt
_NEAR = 3  # lines, between the range and the table's first row


def wrapped_curve(table: Table) -> Spectra | None:
    """The range must account for all the values, or for half: their uncertainties may follow."""
    sheet, first = table.lines.sheet, int(table.rows[0])
    if table.kinds.strip(NUMBER) or len(table.kinds) < SHORTEST_RUN or table.size > _MOST_VALUES:
        return None
    for index in range(max(first - _NEAR, 0), min(first + _NEAR, table.last_line - 1)):
        start, step, end = loose_numbers([*sheet.row(index), "", "", ""][:3]).tolist()
        count = (end - start) / step + 1 if step else 0.0
        if not table.size / 3 < count <= table.size or abs(count - round(count)) > 0.01:
            continue
        rows = (sheet.row(n) for n in table.rows[table.rows > index].tolist())
        y = loose_numbers(list(filter(str.strip, chain.from_iterable(rows))))
        if len(y) in (size := round(count), 2 * size) and np.isfinite(y).all():
            notes = [
                f"the lines hold one curve, whose x runs from {start:g} to {end:g}, as line {index + 1} says"
            ]
            notes += [f"left out the {size} values after it, taken for its uncertainties"] * (len(y) > size)
            return Spectra("", "x", np.linspace(start, end, size).round(10), ["y"], y[None, :size], notes)
    return None
