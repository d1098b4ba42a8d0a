"""Bare lookup tables in C."""

from sgsym.core.errors import ParameterError
from sgsym.emit.c.targets import FLOAT_TYPES, INTEGER_TYPES, RESERVED_NAMES, narrowest_signed
from sgsym.emit.lookup import LookupRequest
from sgsym.emit.request import checked_name
from sgsym.io.render import render


def emit_c_lookup(request: LookupRequest, type_name: str) -> dict[str, str]:
    """Coefficients for a floating-point type; numerators and their norms for an integer one."""
    name = checked_name(request.name, RESERVED_NAMES)
    norm_type = None
    if type_name in FLOAT_TYPES:
        entry_type, entries = (
            type_name,
            FLOAT_TYPES[type_name].table([row.coefficients for row in request.rows]),
        )
    else:
        integer = INTEGER_TYPES[type_name]
        norms = narrowest_signed(0, max(row.denominator for row in request.rows))
        for row in request.rows:
            if norms is None or min(row.numerators) < integer.low or max(row.numerators) > integer.high:
                raise ParameterError(
                    "type", f"window {row.window} does not fit type {type_name}; use a wider or a float type"
                )
            norm_type = f"int{max(norms.bits, 32)}_t"
        entry_type, entries = integer.name, [list(map(str, row.numerators)) for row in request.rows]
    command = request.command("c", {"type": type_name})
    return {
        f"{name}.{suffix}": render(
            f"c/lookup.{suffix}",
            command,
            request=request,
            name=name,
            T=entry_type,
            entries=entries,
            norm_type=norm_type,
        )
        for suffix in "hc"
    }
