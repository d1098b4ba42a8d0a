"""A trial's calls beside the exact outputs: all that the search for a cause has to go on."""

from dataclasses import dataclass

from sgsym.verify.running.comparison import Comparison, Reading, compare
from sgsym.verify.running.ends import Ends
from sgsym.verify.running.trial import Trial


@dataclass(frozen=True)
class Case:
    """Each call is compared in all the parts that are judged."""

    trial: Trial
    reading: Reading
    ends: Ends
    key: Comparison
    impulse: Comparison
    comparisons: list[Comparison]

    def failing(self, part: str | None = None) -> list[Comparison]:
        return [comparison for comparison in self.comparisons if not comparison.holds(part)]

    @property
    def long(self) -> Comparison | None:
        """The full windows of the long probe."""
        return compare(self.trial.long, self.reading) if self.trial.long else None
