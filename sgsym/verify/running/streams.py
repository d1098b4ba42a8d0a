"""Makes a stream look like a filter that gives the outputs of full windows."""

from dataclasses import replace

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.verify.running.comparison import Run
from sgsym.verify.running.contract import MOST_WAITING, Contract
from sgsym.verify.running.kernels import Array, shape_of, taps_of
from sgsym.verify.running.probes import Probe, starting_probe
from sgsym.verify.running.subject import Output, Subject, SubjectFailure


def _cut(output: Output, start: int) -> Output:
    printing = None if output.printing is None else output.printing[start:]
    first_call = output.first_call and output.first_call + start
    values = output.values[start:]
    return replace(output, values=values, printing=printing, first_call=first_call, in_place=False)


class Stream:
    """Feeds `lead` samples before each probe, for the warm-up, and the lag after it."""

    def __init__(self, subject: Subject, contract: Contract) -> None:
        if len(shape_of(contract.kernel)) > 1:
            raise ParameterError("window", "a stream has one dimension; give one window")
        if contract.edges not in (None, "valid"):
            raise ParameterError("edges", "a stream has no ends; leave edges out")
        self.subject, self.lag, self.lead = subject, contract.lag or 0, 0
        self.calls = 0
        self.warm_up = 0  # the outputs that it withholds beyond those of unfilled windows

    def __call__(self, contract: Contract, samples: Array) -> Output:
        fed = np.pad(samples, (self.lead, self.lag), "wrap")
        try:
            output = self.subject(contract, fed)
        except SubjectFailure:
            self.calls = 0  # its process has ended
            raise
        wanted = len(samples) - shape_of(contract.kernel)[0] + 1
        silent = len(fed) - output.values.size
        if output.values.ndim != 1 or silent < 0 or not output.values.size:
            raise SubjectFailure(
                "wrong length", f"{len(fed):,} samples gave {output.values.size:,} outputs, not one for each"
            )
        # A program may print nothing until it is ready.
        printing = None if output.printing is None else np.pad(output.printing, (silent, 0))
        values = np.pad(output.values, (silent, 0), constant_values=np.nan)
        first_call, self.calls = self.calls + 1 if self.subject.streams else None, self.calls + len(fed)
        return _cut(
            replace(output, values=values, printing=printing, first_call=first_call), len(fed) - wanted
        )

    def start(self, contract: Contract, longest: int) -> Run:
        """The first call, less its warm-up: on periodic input, that ends where the output turns periodic."""
        (window,) = shape_of(contract.kernel)
        probe = starting_probe(contract, min(2 * MOST_WAITING + 4 * window, longest - self.lag))
        output = self(contract, probe.samples)
        values, period = output.values, probe.period or 1
        settled = values[len(values) - 1 - (len(values) - 1 - np.arange(len(values))) % period]
        size = np.abs(taps_of(contract.kernel, contract.gain)).sum() * probe.largest
        allowed = contract.allowed(output.dtype) * (size if output.dtype.kind == "f" else 1)
        steady = np.abs(values - settled) <= 2 * allowed
        # One output may be steady by chance, but not those of a whole short probe.
        stretch = min(window + 5, len(values))
        starts = np.flatnonzero(np.correlate(steady, np.ones(stretch, int))[: MOST_WAITING + 1] == stretch)
        self.warm_up = int(starts[0]) if len(starts) else 0
        self.lead = self.warm_up and self.warm_up + window
        rest = Probe(probe.name, probe.samples[self.warm_up :], probe.period)
        return Run(rest, contract, _cut(output, self.warm_up))
