"""One pass over evenly spaced samples, along any axis of a real array."""

from collections.abc import Iterator
from math import prod

import numpy as np

from sgsym.fitting.edges import source_index
from sgsym.runtime.coefficients import Floats
from sgsym.runtime.interior import CHUNK, Array, along, along_line, down_columns
from sgsym.runtime.plan import Plan

_DENSE_ENDS = 64


def extended(x: Array, axis: int, start: int, stop: int, edges: str, cval: float) -> Floats:
    """Samples start … stop - 1 along `axis`, by the edge rule where they lie outside."""
    places, length = np.arange(start, stop), x.shape[axis]
    piece = x[along(axis, source_index(places, length, "nearest" if edges == "constant" else edges))]
    piece = np.ascontiguousarray(piece, np.float64)
    if edges == "constant":
        piece[along(axis, (places < 0) | (places >= length))] = cval
    return piece


def _batches(x: Array, out: Array, window: int) -> Iterator[tuple[Array, Array]]:
    """Views of the shape (lines, samples) that cover two arrays of the shape (outer, samples, inner)."""
    lines, step = x.swapaxes(1, 2), CHUNK // window + 1
    targets = out.swapaxes(1, 2)
    if lines.shape[0] > lines.shape[1]:
        lines, targets = lines.swapaxes(0, 1), targets.swapaxes(0, 1)
    for source, target in zip(lines, targets, strict=True):
        for start in range(0, len(source), step):
            yield source[start : start + step], target[start : start + step]


def _fit_ends(x: Array, out: Array, plan: Plan) -> None:
    window, before, length = plan.window, plan.before, x.shape[1]
    first, last = (x[:, :window], out[:, :before]), (x[:, length - window :], out[:, length - plan.after :])
    if window <= _DENSE_ENDS:
        for (source, target), rows in zip((first, last), plan.end_rows, strict=True):
            target[...] = source @ rows.T
    else:
        plan.ends.evaluate(first[0], slice(0, before), first[1])
        plan.ends.evaluate(last[0], slice(before + 1, window), last[1])


def _extend_ends(x: Array, out: Array, plan: Plan, edges: str, cval: float) -> None:
    length = x.shape[1]
    spans = [(0, length)] if length < plan.window else [(0, plan.before), (length - plan.after, length)]
    for start, stop in spans:
        if start < stop:
            piece = extended(x, 1, start - plan.before, stop + plan.after, edges, cval)
            if len(piece) > 4 and stop - start < 256:
                down_columns(piece.T, out[:, start:stop].T, plan)
            else:
                for line, target in zip(piece, out[:, start:stop], strict=True):
                    along_line(line, target, plan)


def _filter_standard(x: Array, out: Array, plan: Plan, edges: str, cval: float) -> None:
    """Both have the shape (outer, samples, inner), and their first two axes merge without a copy."""
    outer, length, inner = x.shape
    if length >= plan.window:
        # All lines are filtered as one. The windows that straddle two give just the outputs of the ends.
        source, target = x.reshape(-1, inner), out.reshape(-1, inner)
        target = target if edges == "valid" else target[plan.before : outer * length - plan.after]
        if inner == 1:
            along_line(source[:, 0], target[:, 0], plan)
        else:
            down_columns(source, target, plan)
    for lines, targets in _batches(x, out, plan.window) if edges != "valid" else ():
        if edges == "fit":
            _fit_ends(lines, targets, plan)
        else:
            _extend_ends(lines, targets, plan, edges, cval)


def _standard(array: Array, axis: int) -> Array | None:
    """A view of the shape (outer, samples, inner), if there is one."""
    shape = (prod(array.shape[:axis]), array.shape[axis], prod(array.shape[axis + 1 :]))
    return array.reshape(shape) if array.flags.c_contiguous or shape[0] == shape[2] == 1 else None


def filter_into(x: Array, out: Array, plan: Plan, axis: int, edges: str, cval: float) -> None:
    """`edges` is an edge rule or "valid". Extra memory stays a small part of the output's."""
    if out.size == 0:
        return
    if x.flags.f_contiguous and not x.flags.c_contiguous:
        x, out, axis = x.T, out.T, x.ndim - 1 - axis
    source, target = _standard(x, axis), _standard(out, axis)
    if source is not None and target is not None and (edges != "valid" or len(source) == 1):
        _filter_standard(source, target, plan, edges, cval)
    elif x.size <= 2 * CHUNK:
        whole = np.empty(x.shape)
        filter_into(np.ascontiguousarray(x), whole, plan, axis, "fit" if edges == "valid" else edges, cval)
        first = plan.before * (edges == "valid")
        out[...] = whole[along(axis, slice(first, first + out.shape[axis]))]
    else:
        other = next(n for n, size in enumerate(x.shape) if n != axis and size > 1)
        step = max(2 * CHUNK * x.shape[other] // x.size, 1)
        for start in range(0, x.shape[other], step):
            part = along(other, slice(start, start + step))
            filter_into(x[part], out[part], plan, axis, edges, cval)
