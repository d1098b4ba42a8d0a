"""Writes NAME.c and NAME.h: freestanding C99 with NAME_at, NAME_valid and NAME_apply for arrays, and NAME_init,
NAME_prime, NAME_push and NAME_push_block for streams.

An integer filter gives the exact result, rounded once and saturated, for every input in range. That is proved
before anything is written."""

import argparse

from sgsym.cli import emitting, options
from sgsym.cli.output import note, save
from sgsym.core.errors import ParameterError
from sgsym.emit.c.filters import emit_c
from sgsym.emit.c.lookup import emit_c_lookup
from sgsym.emit.c.specification import check_max_window
from sgsym.emit.c.targets import FLOAT_TYPES, INTEGER_TYPES, SCHEMES, TARGETS

EXAMPLES = """
sgsym emit c --window 11 --degree 2 --type int16 --target cortex-m0 --name sg --output filters
sgsym emit c --window 25 --degree 2 --deriv 1 --type uint16 --input-range 0:4095 --output-type int16 --scale 64
sgsym emit c --window 15 --degree 3 --offset 7 --derivs 0,1,2 --type uint16 --period 65536 --output-type int32
sgsym emit c --max-window 51 --degree 4 --type int16 --target avr
sgsym emit c --window 5,5 --degree 3 --type float --name blur
sgsym emit c --windows 5:25 --degree 2 --type int16 --name smoothers
"""
_FILTER_ONLY = (
    "output_type",
    "input_range",
    "scheme",
    "self_test",
    "derivs",
    "period",
    "max_window",
    "max_error",
)


def configure(parser: argparse.ArgumentParser) -> None:
    emitting.add_filter(parser)
    parser.add_argument(
        "--max-window",
        type=options.whole,
        metavar="M",
        help="in place of --window: a stream whose odd window, up to M, is chosen at run time",
    )
    parser.add_argument(
        "--derivs",
        type=options.listed(options.whole),
        metavar="D,D",
        help="in place of --deriv: several from one history, such as 0,1,2; --scale may then list one each",
    )
    parser.add_argument(
        "--type",
        choices=[*FLOAT_TYPES, *INTEGER_TYPES],
        default="float",
        help="of the samples (default: float)",
    )
    parser.add_argument("--output-type", choices=list(INTEGER_TYPES), help="of the results (default: --type)")
    options.add_input_range(parser)
    parser.add_argument(
        "--period",
        type=options.whole,
        metavar="N",
        help="the samples wrap after N, as counters and angles do",
    )
    parser.add_argument(
        "--max-error",
        type=options.number,
        metavar="N",
        help="permits shorter taps, with an error of at most N units of the output (default: exact)",
    )
    parser.add_argument("--target", choices=list(TARGETS), default="generic", help="guides the planner")
    parser.add_argument("--scheme", choices=SCHEMES, help="overrides the planner")
    parser.add_argument(
        "--self-test",
        action="store_true",
        help="also write NAME_self_test.c, with exact vectors for your board",
    )


def run(arguments: argparse.Namespace) -> int:
    chosen = {key: getattr(arguments, key) for key in _FILTER_ONLY}
    if arguments.max_window is not None:
        if arguments.window or arguments.windows:
            raise ParameterError("max_window", "give --max-window in place of --window or --windows")
        arguments.window = (check_max_window(arguments.max_window),)
    if arguments.derivs and arguments.deriv:
        raise ParameterError("derivs", "give --derivs in place of --deriv")
    if emitting.wants_lookup(arguments):
        for key in (key for key, value in chosen.items() if value is not None and value is not False):
            raise ParameterError(
                key, f"--{key.replace('_', '-')} does not apply to a lookup table; leave it out"
            )
        files = emit_c_lookup(emitting.lookup_from(arguments), arguments.type, arguments.target)
    else:
        k = options.kernel_of_any_dimension(arguments)
        files = emit_c(
            k, type=arguments.type, target=arguments.target, **emitting.filter_options(arguments), **chosen
        )
        for warning in files.warnings:
            note(f"warning: {warning}")
    save(files, arguments.output)
    return 0
