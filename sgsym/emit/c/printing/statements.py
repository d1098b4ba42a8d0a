"""Routines as C statements. This is what the templates call."""

from collections import Counter
from collections.abc import Iterable

from sgsym.emit.c import program as p
from sgsym.emit.c.printing.listing import PIECE, bare, signed_literal
from sgsym.emit.c.printing.values import LONGEST_UNCHAINED, ValuePrinter, is_chain, is_link, is_wide
from sgsym.emit.floats import FloatType


class Printer(ValuePrinter):
    _assigned: Counter[str]
    _store: str

    def routine(
        self,
        routine: p.Routine,
        indent: int,
        store: str = "y[{}] = {};",
        samples: str = "x",
        members: Iterable[p.Variable] = (),
    ) -> str:
        """`store` makes a statement of an output's index and value. `samples` names the window's pointer.

        The variables in `members` are those of the state s.
        """
        self._lines, self._indent, self._store, self._samples = [], indent, store, samples
        self._members = {member.name for member in members}
        self._assigned = Counter(s.variable.name for s in p.statements(routine) if isinstance(s, p.Assign))
        self._statements(routine)
        return "\n".join(self._lines)

    def function(self, function: p.Rounding) -> str:
        self._suffix = function.name.removeprefix("round")
        text = self.routine(function.body, 4, "return {1};")
        self._suffix = ""
        return text

    def declaration(self, variable: p.Variable, length: int | None = None) -> str:
        sizes = [length] * bool(length) + [variable.word // p.LIMB] * is_wide(variable)
        return f"{self._type(variable.word)} {variable.name}" + "".join(f"[{size}]" for size in sizes)

    def fetched(self, members: Iterable[p.Variable]) -> list[str]:
        """Declares variables that take the place of a state's members."""
        return [
            f"{f'uint32_t *{one.name}' if is_wide(one) else self.declaration(one)} = s->{one.name};"
            for one in members
        ]

    def saved(self, variables: Iterable[p.Variable]) -> list[str]:
        return [f"s->{variable.name} = {variable.name};" for variable in variables if not is_wide(variable)]

    def unread(self, variables: Iterable[p.Variable], routine: p.Routine) -> list[str]:
        read = {value.name for value in p.values(routine) if isinstance(value, p.Variable)}
        return [variable.name for variable in variables if variable.name not in read]

    def _statements(self, routine: p.Routine) -> None:
        for statement in routine:
            match statement:
                case p.Loop(counter, 1, body):
                    with self._block("{"):  # SDCC 4.2 crashes on a loop of one pass
                        self._line(f"const size_t {counter} = 0u;")
                        self._statements(body)
                case p.Loop(counter, count, body):
                    end = "window" if count is None else f"{count}u"
                    with self._block(f"for (size_t {counter} = 0u; {counter} < {end}; {counter}++) {{"):
                        self._statements(body)
                case p.Reserve(variable, length):
                    self._line(f"{self.declaration(variable, length)};")
                case p.Let():
                    self._let(statement)
                case p.Assign(variable, value):
                    self._assign(variable, value)
                case p.Guard():
                    self._guard(statement)
                case p.Store(index, value):
                    self._line(self._store.format(index, bare(self._output(value))))

    def _guard(self, guard: p.Guard) -> None:
        value, limits = guard.value, guard.limits
        reached = value.range.low < limits.low, value.range.high > limits.high
        for is_reached, comparison, limit, result in zip(reached, "<>", limits, guard.results, strict=True):
            if is_reached:
                with self._block(f"if ({self._signed(value)} {comparison} {signed_literal(limit)}) {{"):
                    self._line(f"return {signed_literal(result)}{'u' * (guard.results.low == 0)};")

    def _let(self, let: p.Let) -> None:
        variable = let.variable
        if is_wide(variable):
            self._line(f"{self.declaration(variable)};")
            self._assign(variable, let.value)
            return
        if is_chain(let.value):
            self._chain(variable.name, let.value, declares=True)
            return
        text = bare(self._word(let.value, breaks=True))
        note = f"{PIECE}/* {let.note} */" if let.note else ""
        self._line(
            f"{'const ' * (variable.name not in self._assigned)}{self.declaration(variable)} = {text};{note}"
        )

    def _assign(self, variable: p.Variable, value: p.Value) -> None:
        name = self._variable(variable)
        grows = isinstance(value, p.Sum) and value.terms[0] == (1, variable)
        terms = value.terms[grows:] if isinstance(value, p.Sum) else ((1, value),)
        is_long = self._assigned[variable.name] > LONGEST_UNCHAINED
        if is_wide(variable):
            with self._block("{"):  # so that the temporaries share their stack
                if grows:
                    self._accumulate(name, terms)
                else:
                    self._set_wide(name, value)
        elif grows and (is_chain(value) or (is_long and is_link(terms[0]))):
            self._chain(name, value, declares=False)
        elif grows and len(terms) == 1:
            self._line(f"{name} {'+' if terms[0][0] > 0 else '-'}= {bare(self._operand(terms[0][1]))};")
        elif grows and variable.word:
            self._line(f"{name} += {self._sum(terms, variable.word, PIECE, joins=True)};")
        else:
            self._line(f"{name} = {bare(self._word(value, breaks=True))};")

    def _output(self, value: p.Value) -> str:
        if isinstance(value, p.Call):
            argument = (
                self._wide(value.argument) if is_wide(value.argument) else self._word(value.argument, True)
            )
            return f"{self.name}_{value.function.name}({bare(argument)})"
        if isinstance(self.numbers, FloatType):
            return self._word(value)
        return f"({self.numbers.output.name}){self._number(value)}"
