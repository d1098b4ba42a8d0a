"""The C back end:

kernel --> Specification --schemes--> Program --+--> check: it equals the specification, for every input
                                                +--> cost: cycles and bytes on the target
                                                +--> printing --> templates/c --> NAME.h, NAME.c
"""

from collections.abc import Sequence
from typing import Any

from sgsym.core.errors import ParameterError
from sgsym.core.parameters import RationalLike, one_of
from sgsym.emit.c.check.proofs import prove
from sgsym.emit.c.error_bounds import error_bounds
from sgsym.emit.c.printing.listing import signed_literal
from sgsym.emit.c.printing.statements import Printer
from sgsym.emit.c.program import Program
from sgsym.emit.c.schemes.adjustable import adjustable_program
from sgsym.emit.c.schemes.integers import integer_program
from sgsym.emit.c.schemes.reals import real_program
from sgsym.emit.c.self_test import self_test_of
from sgsym.emit.c.specification import (
    Integers,
    Specification,
    check_combination,
    number_format,
    output_requests,
)
from sgsym.emit.c.streams import plan_stream
from sgsym.emit.c.summary import bill, integer_output
from sgsym.emit.c.targets import SCHEMES, TARGETS, Target
from sgsym.emit.floats import end_tables
from sgsym.exact.kernel import Kernel
from sgsym.exact.nd import KernelND
from sgsym.io.render import render

_LONGEST_BLOCKED = 255  # the code grows by a block's statements a tap


class Files(dict[str, str]):
    """Each file's text by its name, with the header's warnings for the command line to repeat."""

    warnings: Sequence[str] = ()


def plan(specification: Specification, target: Target, scheme: str | None) -> Program:
    numbers = specification.numbers
    if scheme == "blocked" and specification.window > _LONGEST_BLOCKED:
        raise ParameterError(
            "scheme",
            f"scheme 'blocked' takes a window of at most {_LONGEST_BLOCKED}; leave the scheme to the planner",
        )
    if specification.adjustable:
        return adjustable_program(specification, target)
    if isinstance(numbers, Integers):
        return integer_program(specification, numbers, target, scheme)
    return real_program(specification, target, scheme)


def _context(specification: Specification, program: Program, target: Target) -> dict[str, Any]:
    """What the templates lay out."""
    numbers, requests, first = specification.numbers, specification.requests, specification.requests[0]
    bits, name = specification.sample_bits, first.name
    context: dict[str, Any]
    if isinstance(numbers, Integers):
        outputs = [integer_output(specification, numbers, program, number) for number in range(len(requests))]
        context = {"T": numbers.sample.name, "Y": numbers.output.name, "outputs": outputs}
        context |= {"zero": "0" if numbers.sample.signed else "0u", "cval": signed_literal(int(first.cval))}
    else:
        real = "float" if bits == 32 else "double"
        bounds = [error_bounds(specification, request, numbers.binary) for request in requests]
        context = {
            "T": real,
            "Y": real,
            "bounds": bounds,
            "zero": f"0.0{numbers.suffix}",
            "cval": numbers.literal(first.cval),
        }
        context["ends_2d"] = (
            end_tables(first, numbers) if len(first.axes) == 2 and len(first.numerators) > 1 else []
        )
    return context | {
        "name": name,
        "NAME": name.upper(),
        "specification": specification,
        "request": first,
        "integer": isinstance(numbers, Integers),
        "program": program,
        "target": target.name,
        "sample_bytes": bits // 8,
        "stream": plan_stream(program, specification.window, bits // 8, target),
        "bill": bill(program, specification.window, bits, target),
    }


def _files(
    specification: Specification, program: Program, target: Target, self_test: bool, command: list[str]
) -> Files:
    context = _context(specification, program, target)
    context["vectors"] = self_test_of(specification, program) if self_test else None
    name, stem = context["name"], "filter" if len(specification.requests[0].axes) == 1 else "filter_2d"
    templates = {f"{name}.h": f"c/{stem}.h", f"{name}.c": f"c/{stem}.c"}
    if self_test:
        templates[f"{name}_self_test.c"] = "c/self_test.c"
    files = Files()
    for file, template in templates.items():
        files[file] = render(
            template, command, c=Printer(name, specification.numbers, context["T"]), **context
        )
    files.warnings = [warning for output in context.get("outputs", ()) for warning in output.warnings]
    return files


def emit_c(
    kernel: Kernel | KernelND,
    name: str = "sg",
    *,
    type: str = "float",
    output_type: str | None = None,
    input_range: Sequence[int] | None = None,
    delta: RationalLike | Sequence[RationalLike] = 1,
    scale: RationalLike | Sequence[RationalLike] = 1,
    edges: str = "fit",
    cval: RationalLike = 0,
    target: str = "generic",
    scheme: str | None = None,
    self_test: bool = False,
    derivs: Sequence[int] | None = None,
    period: int | None = None,
    max_window: int | None = None,
    max_error: RationalLike | None = None,
) -> Files:
    """A C99 source file and its header for `kernel`, as {file name: text}. The arguments are the flags'.

    `derivs` takes the place of the kernel's deriv, and `max_window` that of its window.
    """
    requests = output_requests(
        kernel, name, derivs, max_window, delta=delta, scale=scale, edges=edges, cval=cval
    )
    numbers = number_format(requests[0], type, output_type, input_range, period, max_error)
    specification = Specification(requests, numbers, adjustable=max_window is not None)
    machine = TARGETS[one_of("target", target, TARGETS)]
    forced = None if scheme is None else one_of("scheme", scheme, SCHEMES)
    check_combination(specification, target, forced, self_test)
    program = plan(specification, machine, forced)
    prove(program, specification)
    flags = {
        "type": type,
        "output-type": None if output_type == type else output_type,
        **specification.integer_flags(ranged=input_range is not None),
        "target": None if target == "generic" else target,
        "scheme": scheme,
        "self-test": bool(self_test),
    }
    return _files(specification, program, machine, bool(self_test), specification.command(flags))
