"""What the user settled about a file. Whatever is None is left to the reader."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.core.parameters import one_of, real_number, whole_number

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "blank": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
TIME_UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "year": 31_557_600}
SPACINGS = ("auto", "even", "uneven")
BLANK_LINES = ("gap", "skip")

Bound = float | str | None


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_series`, checked."""

    x: str | int | None = None
    y: Sequence[str | int] | None = None
    sigma: Sequence[str | int] | str | int | None = None
    no_x: bool = False
    delta: float | None = None
    x_range: Sequence[Bound] | None = None
    rows: bool | None = None
    table: int | None = None
    spacing: str = "auto"
    delimiter: str | None = None
    decimal: str | None = None
    skip: int = 0
    missing: Collection[str] = ()
    blank_lines: str | None = None
    date_format: str | None = None
    time_unit: str | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        one_of("spacing", self.spacing, SPACINGS)
        for name, allowed in (
            ("decimal", DECIMAL_MARKS),
            ("delimiter", DELIMITERS),
            ("time_unit", TIME_UNITS),
            ("blank_lines", BLANK_LINES),
        ):
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), allowed)
        whole_number("skip", self.skip)
        if self.table is not None and whole_number("table", self.table) < 1:
            raise ParameterError("table", "table counts from 1")
        if self.delta is not None and not real_number("delta", self.delta):
            raise ParameterError("delta", "delta must not be 0")
        if self.x_range is not None and not (
            isinstance(self.x_range, tuple | list) and len(self.x_range) == 2
        ):
            raise ParameterError("x_range", f"x_range must be (low, high), not {shown(self.x_range)}")
        if self.x is not None and self.no_x:
            raise InputError("give either --x or --no-x")

    @property
    def lays_out(self) -> bool:
        """Whether the user says where x is, or that there is none."""
        return self.no_x or self.x is not None or self.delta is not None

    @property
    def mark(self) -> str | None:
        return DECIMAL_MARKS.get(self.decimal or "")
