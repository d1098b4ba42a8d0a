"""What `filter` tells the user about a result, beyond the numbers."""

from collections.abc import Iterator

import numpy as np

from sgsym.cli.filter_stages import x_text
from sgsym.core.errors import shown
from sgsym.files.series import Series
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.passes import MAX_FILL_GAIN
from sgsym.runtime.pipeline import Outcome
from sgsym.runtime.stages.pieces import pieces_of


def _on_pieces(series: Series, signal: Signal, options: Options) -> Iterator[str]:
    if signal.starts is None and options.max_gap is None:
        return
    pieces = pieces_of(signal, options)
    most = np.bincount(pieces.line, minlength=1).max()
    if most > len(series.breaks) + 1:  # the runs of a sweep were told when it was read
        some = "" if len(pieces.line) == most * len(signal.samples) else "up to "
        yield f"filtered in {some}{most:,} pieces, each with its own ends"
    short = np.count_nonzero(pieces.stop - pieces.start < options.plan.window)
    if short and options.span is None and options.edges == "fit":
        yield f"{short:,} piece(s) are shorter than the window, and are fitted whole"


def _on_blanks(series: Series, options: Options, outcome: Outcome) -> Iterator[str]:
    gaps, lacking = (np.count_nonzero(np.isnan(values)) for values in (series.y, outcome.values))
    cause = "lack samples" if options.max_gap is None else "lack samples, or lie in a gap beyond --max-gap,"
    if gaps or lacking:
        yield (f"{gaps} gap(s) in the data; " if gaps else "") + f"{lacking} result(s) {cause} and stay blank"
    if series.sigma is not None and (bare := np.count_nonzero(np.isnan(series.sigma) & ~np.isnan(series.y))):
        yield f"{bare:,} sample(s) have no σ, and are taken for gaps"
    if outcome.unreliable is not None:
        line, sample = np.unravel_index(np.argmax(outcome.unreliable), series.y.shape)
        yield (
            f"{np.count_nonzero(outcome.unreliable):,} result(s) are left blank, the first in "
            f"{shown(series.names[line])} at x = {x_text(series, int(sample))}: filling in there would amplify "
            f"the noise over {MAX_FILL_GAIN:g} times; a wider window or a lower degree fills more"
        )


def _on_causality(signal: Signal, options: Options) -> Iterator[str]:
    plan = options.plan
    if plan.after or not plan.before or options.edges in ("nearest", "constant"):
        return
    count = plan.before * (options.passes if options.edges == "wrap" else 1)
    if options.edges == "mirror" and options.passes == 1:
        count = (count + 1) // 2  # output j reaches sample `before` - j, which is later for half of them only
    where = " of each piece" * (signal.starts is not None or options.max_gap is not None)
    remedy = "--edges nearest or constant avoids that" + ", with --spacing even" * (
        signal.positions is not None
    )
    yield f"the offset is causal, but the first {count:,} output(s){where} use later samples; {remedy}"


def notes_on(series: Series, signal: Signal, options: Options, outcome: Outcome) -> list[str]:
    return [
        *_on_pieces(series, signal, options),
        *_on_blanks(series, options, outcome),
        *_on_causality(signal, options),
    ]
