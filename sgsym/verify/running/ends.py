"""Finds the rule that each end follows, or says what it does instead."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgsym.exact.kernel import Kernel
from sgsym.verify.running.comparison import GROSS, INTERIOR, Reading, Run, compare, digits_of, parts_of
from sgsym.verify.running.contract import FILTERED_EDGES, UNFILTERED_EDGES
from sgsym.verify.running.exact_outputs import CENTRED_SHRINK

UNFILTERED_WORDS = {
    "copy": "are copied from the input",
    "zero": "are zero",
    "nan": "are NaN",
    "repeat": "repeat the nearest full window's output",
}


class Ends(NamedTuple):
    """`held_to` is the admitted rule that they come nearest to, and `followed` the rule that all follow, if any.

    `words` say what each does, and are empty if all follow `held_to`. `advice` is for ends that are not filtered.
    """

    held_to: str
    followed: str | None
    words: str = ""
    advice: str = ""


class _Behaviour(NamedTuple):
    words: str
    rule: str | None = None


def _public(rule: str) -> str:
    return "shrink" if rule == CENTRED_SHRINK else rule


def _words(rule: str) -> str:
    return UNFILTERED_WORDS.get(rule, f"follow {_public(rule)}")


def _candidates(key: Run, reading: Reading, names: Sequence[str]) -> list[str]:
    """A short enough window fits its samples exactly. Ends like that are copied, unless they are said to shrink."""
    copied = compare(key, reading, "copy")
    is_copy = key.contract.edges != "shrink" and all(
        copied.holds(part) for part in copied.parts if part != INTERIOR
    )
    shrinking = ["shrink", CENTRED_SHRINK] if isinstance(reading.kernel, Kernel) and not is_copy else []
    return [rule for name in names for rule in (shrinking if name == "shrink" else [name])]


def _admitted(key: Run, reading: Reading) -> list[str]:
    """Work in place cannot help leaving the input where it stores nothing."""
    stated = key.contract.edges
    return _candidates(
        key, reading, [stated] if stated else [*FILTERED_EDGES, *["copy"] * key.output.in_place]
    )


def _distortion(key: Run, reading: Reading, rule: str, part: str) -> str | None:
    """How one end differs from a rule, if in a simple way."""
    comparison = compare(key, reading, rule)
    mask = comparison.parts[part]
    found, expected = comparison.found[mask], comparison.expected[mask]
    slack = comparison.noise[mask] + GROSS * np.abs(found).max()
    guesses = {"are negated": -expected, f"follow {_public(rule)}, in reverse order": expected[::-1]}
    # One output is a multiple of anything, and two nearly so by chance.
    if len(found) > 2:
        factor = found @ expected / (expected @ expected)
        guesses[f"are {factor:.6g} times those of {_public(rule)}"] = factor * expected
    return next((words for words, guess in guesses.items() if (np.abs(found - guess) <= slack).all()), None)


def _behaviour(runs: Sequence[Run], reading: Reading, rules: Sequence[str], part: str) -> _Behaviour:
    """`runs` begin with the key probe's."""
    key = runs[0]
    matching = [rule for rule in rules if compare(key, reading, rule).holds(part)]
    for rule in matching:
        if all(compare(run, reading, rule).nearly_holds(part) for run in runs):
            if rule == "nan" and key.output.unwritten:
                return _Behaviour("are never written", "valid")
            return _Behaviour(_words(rule), _public(rule))
    if matching:
        rule = matching[0]
        odd = next(run for run in runs if not compare(run, reading, rule).nearly_holds(part))
        distortion = _distortion(odd, reading, rule, part)
        return _Behaviour(
            f"{distortion} on {odd.probe.name}" if distortion else f"{_words(rule)} on some signals only"
        )
    nearest = min(rules, key=lambda rule: compare(key, reading, rule).relative(part))
    if (comparison := compare(key, reading, nearest)).nearly_holds(part):
        return _Behaviour(
            f"{_words(nearest)} to {digits_of(comparison.relative(part))} digits", _public(nearest)
        )
    filtered = [rule for rule in rules if rule not in UNFILTERED_EDGES]
    distortions = filter(None, (_distortion(key, reading, rule, part) for rule in filtered))
    return _Behaviour(next(distortions, "follow no known rule"))


def _sentence(words: dict[str, str], counts: dict[str, int]) -> str:
    if "border" in words:
        return f"the outputs at the border {words['border']}"
    ends, (first, *last) = [f"the {part} {count}" for part, count in counts.items()], words.values()
    if last in ([], [first]):
        return f"{' and '.join(ends)} outputs {first}"
    return f"{ends[0]} outputs {first}; {ends[1]} {last[0]}"


def _described(runs: Sequence[Run], reading: Reading, held_to: str, parts: dict[str, int]) -> Ends:
    key = runs[0]
    rules = list(dict.fromkeys([held_to, *_candidates(key, reading, [*FILTERED_EDGES, *UNFILTERED_EDGES])]))
    behaviours = {part: _behaviour(runs, reading, rules, part) for part in parts}
    words, advice = _sentence({part: behaviour.words for part, behaviour in behaviours.items()}, parts), ""
    found = {behaviour.rule for behaviour in behaviours.values()}
    followed = found.pop() if len(found) == 1 else None
    stated = key.contract.edges
    if followed and followed != _public(held_to):
        if stated and followed in FILTERED_EDGES:
            words = f"the ends follow the rule {followed}, not {stated}"
        elif followed not in FILTERED_EDGES:
            advice = f"; if that is meant, declare it with --edges {followed}"
    return Ends(held_to, None if followed == "valid" else followed, words, advice)


def judge_ends(key: Run, runs: Sequence[Run], reading: Reading) -> Ends:
    if not key.has_ends:
        return Ends("valid", "valid")
    masks = parts_of(reading.kernel, key.probe.samples.shape)
    parts = {part: int(mask.sum()) for part, mask in masks.items() if part != INTERIOR}
    admitted = _admitted(key, reading)
    # Where the interior is wrong, the ends tell nothing of their rule.
    telling = [key, *(run for run in runs if compare(run, reading).holds())]
    for rule in admitted:
        if all(compare(run, reading, rule).holds(part) for run in telling for part in parts):
            return Ends(rule, _public(rule))

    def unlikeness(rule: str) -> list[float]:
        """The better end counts first, so that one end's fault does not hide the rule."""
        return sorted(compare(key, reading, rule).relative(part) for part in parts)

    return _described(telling, reading, min(admitted, key=unlikeness), parts)
