"""The C back end:

kernel --request--> parameters --integers, reals--> plan --templates/c--> NAME.h, NAME.c
"""

from collections.abc import Sequence

from sgsym.core.errors import ParameterError
from sgsym.core.parameters import RationalLike, one_of, whole_number, whole_range
from sgsym.emit.c.integers import IntegerPlan, plan_integers
from sgsym.emit.c.reals import RealPlan, plan_reals
from sgsym.emit.c.self_test import integer_self_test, real_self_test
from sgsym.emit.c.streams import plan_stream
from sgsym.emit.c.targets import FLOAT_TYPES, INTEGER_TYPES, RESERVED_NAMES, SCHEMES, TARGETS, IntegerType
from sgsym.emit.c.words import WORD_TYPES, Interval
from sgsym.emit.request import FilterRequest, checked_name, filter_request
from sgsym.exact.kernel import Kernel
from sgsym.exact.nd import KernelND
from sgsym.io.render import render


def _inputs(input_range: Sequence[int] | None, sample: IntegerType, request: FilterRequest) -> Interval:
    ends = whole_range("input_range", input_range, sample.low, sample.high)
    if request.edges == "constant":
        whole_number("cval", request.cval, least=ends[0], most=ends[1])
    return Interval(*ends)


def emit_c(
    kernel: Kernel | KernelND,
    name: str = "sg",
    *,
    type: str = "float",
    output_type: str | None = None,
    input_range: Sequence[int] | None = None,
    delta: RationalLike | Sequence[RationalLike] = 1,
    scale: RationalLike = 1,
    edges: str = "fit",
    cval: RationalLike = 0,
    target: str = "generic",
    scheme: str | None = None,
    self_test: bool = False,
) -> dict[str, str]:
    """A C99 source file and its header for `kernel`, as {file name: text}. The arguments are the flags'."""
    checked_name(name, RESERVED_NAMES)
    request = filter_request(kernel, name, delta=delta, scale=scale, edges=edges, cval=cval)
    one_of("type", type, [*FLOAT_TYPES, *INTEGER_TYPES])
    machine = TARGETS[one_of("target", target, TARGETS)]
    forced = None if scheme is None else one_of("scheme", scheme, SCHEMES)
    if isinstance(kernel, KernelND) and (type in INTEGER_TYPES or self_test):
        raise ParameterError("type", "a filter in two dimensions has type float or double, and no self-test")

    plan: IntegerPlan | RealPlan
    vectors = None
    if type in FLOAT_TYPES:
        if input_range is not None or output_type not in (None, type):
            raise ParameterError("type", "input_range and output_type are for integer types; set type to one")
        if (type, target) == ("double", "avr"):
            raise ParameterError("type", "double has only 32 bits on AVR; use type float")
        real = FLOAT_TYPES[type]
        plan = plan_reals(request, real, machine, forced)
        names = {"T": type, "Y": type, "zero": f"0.0{real.suffix}", "cval": real.literal(request.cval)}
        sample_bytes = 4 if type == "float" else 8
        if self_test and isinstance(kernel, Kernel):
            vectors = real_self_test(request, kernel, plan, real)
    else:
        assert isinstance(kernel, Kernel)
        sample = INTEGER_TYPES[type]
        output = INTEGER_TYPES[one_of("output_type", output_type or type, INTEGER_TYPES)]
        plan = plan_integers(
            request, kernel, sample, output, _inputs(input_range, sample, request), machine, forced
        )
        names = {"T": sample.name, "Y": output.name, "zero": "0", "cval": str(request.cval)}
        sample_bytes = sample.bits // 8
        if self_test:
            vectors = integer_self_test(request, kernel, plan)

    command = request.command(
        "c",
        {
            "type": type,
            "output-type": None if output_type == type else output_type,
            "input-range": f"{plan.inputs.low}:{plan.inputs.high}"
            if isinstance(plan, IntegerPlan) and input_range is not None
            else None,
            "target": None if target == "generic" else target,
            "scheme": scheme,
            "self-test": bool(self_test),
        },
    )
    context = {
        **names,
        "request": request,
        "name": name,
        "NAME": name.upper(),
        "plan": plan,
        "integer": isinstance(plan, IntegerPlan),
        "words": WORD_TYPES,
        "stream": plan_stream(request.axes[0].window, sample_bytes, plan, machine),
        "sample_bytes": sample_bytes,
        "vectors": vectors,
    }
    stem = "filter" if isinstance(kernel, Kernel) else "filter_2d"
    templates = {f"{name}.h": f"c/{stem}.h", f"{name}.c": f"c/{stem}.c"}
    if vectors:
        templates[f"{name}_self_test.c"] = "c/self_test.c"
    return {file: render(template, command, **context) for file, template in templates.items()}
