"""The Python back end."""

import keyword
from collections.abc import Sequence

from sgsym.core.parameters import RationalLike
from sgsym.core.rounding import FLOAT64
from sgsym.emit.floats import FloatType, end_tables, statements
from sgsym.emit.lookup import LookupRequest
from sgsym.emit.request import checked_name, filter_request
from sgsym.exact.kernel import Kernel
from sgsym.exact.nd import KernelND
from sgsym.io.render import render

_FLOAT = FloatType(FLOAT64)


def emit_python(
    kernel: Kernel | KernelND,
    name: str = "sg",
    *,
    delta: RationalLike | Sequence[RationalLike] = 1,
    scale: RationalLike = 1,
    edges: str = "fit",
    cval: RationalLike = 0,
) -> dict[str, str]:
    """A standalone module for `kernel`, as {file name: text}."""
    checked_name(name, keyword.kwlist)
    request = filter_request(kernel, name, delta=delta, scale=scale, edges=edges, cval=cval)
    text = render(
        "python/filter.py" if len(request.axes) == 1 else "python/filter_2d.py",
        request.command("python", {}),
        request=request,
        name=request.name,
        sums=statements(request, _FLOAT, lambda *indices: "x" + "".join(f"[{index}]" for index in indices)),
        ends=end_tables(request, _FLOAT),
        cval=_FLOAT.literal(request.cval),
    )
    return {f"{request.name}.py": text}


def emit_python_lookup(request: LookupRequest) -> dict[str, str]:
    checked_name(request.name, keyword.kwlist)
    floats = _FLOAT.table([row.coefficients for row in request.rows])
    text = render("python/lookup.py", request.command("python", {}), request=request, floats=floats)
    return {f"{request.name}.py": text}
