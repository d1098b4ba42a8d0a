"""Bare lookup tables in C."""

from sgsym.core.errors import ParameterError
from sgsym.emit.c.program import Interval
from sgsym.emit.c.targets import FLOAT_TYPES, INTEGER_TYPES, RESERVED_NAMES, narrowest_signed
from sgsym.emit.lookup import LookupRequest
from sgsym.emit.request import checked_name
from sgsym.io.render import render


def _norm_bits(request: LookupRequest, type_name: str) -> int:
    bits = 32
    for row in request.rows:
        norm = narrowest_signed(Interval(0, row.denominator))
        if not norm or not INTEGER_TYPES[type_name].range.holds(
            Interval(min(row.numerators), max(row.numerators))
        ):
            raise ParameterError(
                "type", f"window {row.window} does not fit type {type_name}; use a wider or a float type"
            )
        bits = max(bits, norm.bits)
    return bits


def emit_c_lookup(request: LookupRequest, type_name: str, target: str) -> dict[str, str]:
    """Coefficients for a floating-point type; numerators and their norms for an integer one."""
    name = checked_name(request.name, RESERVED_NAMES)
    if type_name in FLOAT_TYPES:
        entry_type, read, norm_bits = type_name, "READ_REAL", None
        entries = FLOAT_TYPES[type_name].table([row.coefficients for row in request.rows])
    else:
        integer = INTEGER_TYPES[type_name]
        entry_type, read, norm_bits = integer.name, f"READ{integer.bits}", _norm_bits(request, type_name)
        entries = [list(map(str, row.numerators)) for row in request.rows]
    in_flash = target == "avr"
    command = request.command("c", {"type": type_name, "target": target if in_flash else None})
    context = {
        "T": entry_type,
        "entries": entries,
        "read": read,
        "norm_bits": norm_bits,
        "in_flash": in_flash,
    }
    return {
        f"{name}.{suffix}": render(
            f"c/lookup.{suffix}", command, request=request, name=name, NAME=name.upper(), **context
        )
        for suffix in "hc"
    }
