"""Writes NAME.c and NAME.h: freestanding C99 with NAME_at, NAME_valid, NAME_apply, NAME_init and NAME_push.

An integer filter gives the exact result, rounded once and saturated, for every input in range."""

import argparse

from sgsym.cli import emitting, options
from sgsym.cli.output import note, save
from sgsym.core.errors import ParameterError
from sgsym.emit.c.filters import emit_c
from sgsym.emit.c.lookup import emit_c_lookup
from sgsym.emit.c.targets import FLOAT_TYPES, INTEGER_TYPES, SCHEMES, TARGETS

EXAMPLES = """
sgsym emit c --window 11 --degree 2 --type int16 --target cortex-m0 --name sg --output filters
sgsym emit c --window 25 --degree 2 --deriv 1 --type uint16 --input-range 0:4095 --output-type int16 --scale 64
sgsym emit c --window 5,5 --degree 3 --type float --name blur
sgsym emit c --windows 5:25 --degree 2 --type int16 --name smoothers
"""
_FILTER_ONLY = ("output_type", "input_range", "scheme", "self_test")


def configure(parser: argparse.ArgumentParser) -> None:
    emitting.add_filter(parser)
    parser.add_argument(
        "--type",
        choices=[*FLOAT_TYPES, *INTEGER_TYPES],
        default="float",
        help="of the samples (default: float)",
    )
    parser.add_argument("--output-type", choices=list(INTEGER_TYPES), help="of the results (default: --type)")
    options.add_input_range(parser)
    parser.add_argument("--target", choices=list(TARGETS), default="generic", help="guides the planner")
    parser.add_argument("--scheme", choices=SCHEMES, help="overrides the planner")
    parser.add_argument(
        "--self-test",
        action="store_true",
        help="also write NAME_self_test.c, with exact vectors for your board",
    )


def run(arguments: argparse.Namespace) -> int:
    chosen = {key: getattr(arguments, key) for key in _FILTER_ONLY}
    if emitting.wants_lookup(arguments):
        for key in filter(chosen.get, chosen):
            raise ParameterError(
                key, f"--{key.replace('_', '-')} does not apply to a lookup table; leave it out"
            )
        files = emit_c_lookup(emitting.lookup_from(arguments), arguments.type)
    else:
        k = options.kernel_of_any_dimension(arguments)
        files = emit_c(
            k, type=arguments.type, target=arguments.target, **emitting.filter_options(arguments), **chosen
        )
        if any(arguments.deriv or ()) and (arguments.output_type or arguments.type) == "uint16":
            note("a negative derivative saturates to 0 in uint16; for its sign, give --output-type int16")
    save(files, arguments.output)
    return 0
