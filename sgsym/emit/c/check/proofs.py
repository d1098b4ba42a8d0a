"""What must hold of each part of a program, for every input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import lcm, perm
from operator import mul

from sgsym.emit.c import program as p
from sgsym.emit.c.check.forms import Form, Number, Unknown, bounds, congruent, extremes, number, require
from sgsym.emit.c.check.machine import Machine, Made
from sgsym.emit.c.check.results import Ending, call
from sgsym.emit.c.program import Interval
from sgsym.emit.c.specification import Integers, Specification
from sgsym.emit.request import Axis, FilterRequest


def _samples(values: Interval) -> Callable[[int], Form]:
    @cache
    def sample(place: int) -> Form:
        return {Unknown("sample", values, place): 1}

    return sample


def _whole(numbers: Sequence[Number]) -> tuple[list[int], int]:
    common = lcm(*(n.denominator for n in numbers))
    return [n.numerator * (common // n.denominator) for n in numbers], common


@dataclass
class _Prover:
    specification: Specification
    program: p.Program

    def __post_init__(self) -> None:
        numbers, requests = self.specification.numbers, self.specification.requests
        self.integers = numbers if isinstance(numbers, Integers) else None
        self.inputs = self.integers.inputs if self.integers else Interval(-1, 1)
        self.size = len(requests[0].numerators)
        self.endings = [
            Ending(
                self.integers.circle(request) or self.integers.output.range,
                bool(self.integers.circle(request)),
            )
            for request in requests
            if self.integers
        ]
        period = self.integers and self.integers.period
        self.steps = Interval(-(period // 2), (period - 1) // 2) if period else None

    def machine(self, count: int) -> Machine:
        """One that can read `count` samples in range, and no others."""
        samples = _samples(self.inputs)

        def sample(name: str, place: int) -> Form:
            require(0 <= place < count, "a sample outside the data is read")
            return samples(place)

        return Machine(sample, call)

    def weights(self, exact: Form, first: int, count: int) -> list[Number]:
        """A form's weight on each sample of a window. Samples that wrap count as unwrapped."""
        weights: dict[object, Number] = dict.fromkeys(range(first, first + count), 0)
        anchors = 0
        for unknown, coefficient in exact.items():
            require(unknown, "an output has a constant added")
            assert unknown
            step = unknown.kind == "wrapped" and unknown.detail == self.steps
            parts = {
                (u.detail if u and u.kind == "sample" else None): c
                for u, c in (unknown.of if step else {unknown: 1}).items()
            }
            require(parts.keys() <= weights.keys(), "an output depends on more than its window")
            if step:
                later = max(place for place in parts if isinstance(place, int))
                require(parts == {later: 1, later - 1: -1}, "a step is not between neighbours")
            anchors += not step
            for place, sign in parts.items():
                weights[place] += sign * coefficient
        require(
            not self.steps or anchors <= bool(sum(weights.values())), "samples that wrap are not unwrapped"
        )
        return list(weights.values())

    def exact(self, stored: Form, output: int) -> Form:
        return self.endings[output].exact(stored) if self.integers else stored

    def outputs(self, machine: Machine, expected: Sequence[Sequence[Number]], windows: int = 1) -> None:
        require(sorted(machine.stored) == list(range(windows * len(expected))), "an output is missing")
        for index, stored in machine.stored.items():
            first, output = divmod(index, len(expected))
            found = self.weights(self.exact(stored, output), first, len(expected[output]))
            require(found == expected[output], "an output has the wrong coefficients")

    def taps(self) -> list[list[Number]]:
        """The program's own, once they are shown to be as near the exact ones as they state."""
        require(len(self.program.taps) == len(self.specification.requests), "an output has no taps")
        found: list[list[Number]] = []
        for request, taps in zip(self.specification.requests, self.program.taps, strict=True):
            found.append([numerator * taps.unit for numerator in taps.numerators])
            slips = [tap - exact for tap, exact in zip(found[-1], request.coefficients, strict=True)]
            require(sum(slips) == 0, "a constant input does not come out exactly")
            require(self._most(slips) <= taps.error, "the taps are further from exact than stated")
            allowed = (self.integers and self.integers.max_error) or Fraction(1, 2)
            require(taps.error + Fraction(1, 2) <= allowed, "the error is more than is permitted")
        return found

    def _most(self, slips: Sequence[Number]) -> Number:
        """The greatest size of Σ slips[k] · x[k], where they add up to 0."""
        if not self.steps:
            return sum(abs(Fraction(slip)) for slip in slips) * Fraction(self.inputs.span, 2)
        later: Number = 0
        form: Form = {}
        for slip in reversed(slips[1:]):
            later += slip
            form[Unknown("step", self.steps)] = later
        least, greatest = map(Fraction, extremes(form))
        return max(-least, greatest)

    def block(self, block: p.Block, taps: Sequence[Sequence[Number]]) -> None:
        machine = self.machine(self.size + block.windows - 1)
        machine.run(block.body)
        self.outputs(machine, taps, block.windows)

    def _settles(
        self,
        moments: p.Moments,
        routine: p.Routine,
        window: Callable[[int], Form],
        continues: bool,
        what: str,
    ) -> None:
        """After `routine`, the state means `window`. If it `continues`, it meant the window before."""
        made: Made = {}
        after = Machine(lambda name, place: window(place), call, made)
        before = Machine(lambda name, place: window(place - 1), call, made)
        running = Machine(
            lambda name, place: window({"newest": self.size - 1, "oldest": 0}[name]), call, made
        )
        for carried in moments.state if continues else ():
            running.set(carried.variable, before.form(carried.meaning))
        running.run(routine)
        for variable, meaning, _ in moments.state:
            require(
                congruent(running.form(variable), after.form(meaning), variable.word),
                f"{what} sets {variable.name} wrongly",
            )

    def moments(self, moments: p.Moments, taps: Sequence[Sequence[Number]]) -> None:
        """The state is a function of the last window for samples of any value, so a stream forgets a bad one."""
        assert self.integers
        anything = _samples(self.integers.sample.range)
        self._settles(moments, moments.start, lambda place: {}, False, "starting")
        self._settles(moments, moments.prime, lambda place: anything(0), False, "priming")
        self._settles(
            moments, moments.fill, lambda place: anything(place) if place > 0 else {}, True, "filling"
        )
        self._settles(moments, moments.step, anything, True, "a step")
        in_range = _samples(self.inputs)
        meant = Machine(lambda name, place: in_range(place) if place >= 0 else anything(place), call)
        machine = self.machine(0)
        for carried in moments.state:
            machine.set(carried.variable, meant.form(carried.meaning))
        machine.run(moments.output)
        self.outputs(machine, taps)

    def adjustable(self, adjustable: p.Adjustable) -> None:
        for window in self.specification.windows:
            machine = replace(self.machine(window), window=window)
            machine.set(adjustable.window, number(window))
            for member in adjustable.state:
                machine.declare(member)
            machine.run(adjustable.setup)
            kept = {variable.name for variable in (adjustable.window, *adjustable.state)}
            machine.variables = {slot: form for slot, form in machine.variables.items() if slot[0] in kept}
            machine.run(self.program.at)
            requests = (
                self.specification.at_window(request, window) for request in self.specification.requests
            )
            self.outputs(machine, [request.coefficients for request in requests])

    def ends(self, ends: p.Ends, request: FilterRequest, output: int) -> None:
        """By the law that defines a fit, since a whole row of coefficients for each output would be slow.

        A row is the fit's if it is the weights times a polynomial of the degree, and is exact for polynomials.
        """
        axis, machine = request.axes[0], self.machine(self.size)
        machine.declare(ends.moments)
        machine.run(ends.project)
        powers: dict[Unknown | None, tuple[list[int], int]] = {}
        for slot, form in machine.variables.items():
            if slot[0] == ends.moments.name:
                moment = Unknown("moment", bounds(form))
                powers[moment] = _power_sums(self.weights(form, 0, self.size), axis)
                machine.variables[slot] = {moment: 1}
        samples = [sample for sample in range(self.size) if sample != axis.alignment.before]
        for row, sample in enumerate(samples):
            machine.counters["row"], machine.stored = row, {}
            machine.run(ends.evaluate)
            require(list(machine.stored) == [output], "an output is missing at the ends")
            exact = self.exact(machine.stored[output], output)
            require(exact.keys() <= powers.keys(), "an output at the ends is not made of the moments")
            factors, common = _whole([Fraction(c) / powers[moment][1] for moment, c in exact.items()])
            found = [
                sum(map(mul, factors, column))
                for column in zip(*(powers[moment][0] for moment in exact), strict=True)
            ]
            point, gain = sample + axis.alignment.shift, request.gain * common
            expected = [
                gain * perm(n, axis.deriv) * point ** max(n - axis.deriv, 0) for n in range(axis.degree + 1)
            ]
            require(found == expected, "an output at the ends has the wrong coefficients")


def _power_sums(weights: Sequence[Number], axis: Axis) -> tuple[list[int], int]:
    """Σ weights[k] · kⁿ up to the degree, over a denominator; for weights that belong to the fit."""
    row, common = _whole(weights)
    differences, _ = _whole(
        [Fraction(a, b) for a, b in zip(row, axis.weights, strict=True)] if axis.weights else row
    )
    sums = []
    for _ in range(axis.degree + 1):
        sums.append(sum(row))
        row = list(map(mul, row, range(len(row))))
        differences = [after - before for before, after in pairwise(differences)]
    require(not any(differences), "a moment at the ends is not that of a polynomial")
    return sums, common


def prove(program: p.Program, specification: Specification) -> None:
    """Raises UnprovedError unless every routine gives the specified outputs for every input in range."""
    prover = _Prover(specification, program)
    require(bool(program.adjustable) == specification.adjustable, "the window is not chosen as specified")
    if program.adjustable:
        prover.adjustable(program.adjustable)
        return
    taps = prover.taps()
    schemes = (p.Block(program.at, 1), program.block, program.paired, program.stream)
    for scheme in {id(scheme): scheme for scheme in schemes}.values():
        if isinstance(scheme, p.Block):
            prover.block(scheme, taps)
        elif scheme:
            prover.moments(scheme, taps)
    require(len(program.ends) == len(specification.requests) * specification.has_ends, "the ends are missing")
    for output, ends in enumerate(program.ends):
        prover.ends(ends, specification.requests[output], output)
