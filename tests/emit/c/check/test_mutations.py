"""The checker refuses a program that is wrong in any one place; and one that it accepts runs right."""

import ast
import random
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction

import pytest

from sgsym import kernel
from sgsym.emit.c import filters
from sgsym.emit.c import program as p
from sgsym.emit.c.check.forms import UnprovedError
from sgsym.emit.c.check.proofs import prove
from tests.conftest import ROOT
from tests.emit.boards import execute
from tests.emit.c.cases import BITS_24, case

SUBJECTS = {
    "moments": case(kernel(7, 2), "int16", scheme="moments"),
    "paired": case(kernel(5, 2, 1), "int16", scheme="blocked", target="cortex-m4"),
    "clamped": case(kernel(7, 2), "int32", scheme="moments", input_range=BITS_24),
    "limbs": case(kernel(5, 2), "int32", scale="1.00000000000000001", edges="wrap"),
    "period": case(kernel(5, 2), "uint16", period=360, scheme="moments"),
    "derivs": case(kernel(5, 2), "int16", period=4096, derivs=(0, 1), edges="wrap"),
    "adjustable": case(kernel(5, 2), "int16", max_window=7),
    "float": case(kernel(5, 2, 1), "float", scheme="straight"),
}


def planned(one, tmp_path):
    found = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(filters, "prove", lambda *both: found.extend(both))
        one.emit(tmp_path, "f")
    return found


def mutants(node, mutate, skip=()):
    """Copies of a program in which one node is replaced by something that `mutate` makes of it."""
    if isinstance(node, skip):
        return
    yield from mutate(node)
    if is_dataclass(node):
        for field in fields(node):
            for part in mutants(getattr(node, field.name), mutate, skip):
                yield replace(node, **{field.name: part})
    elif isinstance(node, tuple) and not isinstance(node, p.Interval | p.Index):
        for place, item in enumerate(node):
            for part in mutants(item, mutate, skip):
                items = (*node[:place], part, *node[place + 1 :])
                yield type(node)(*items) if isinstance(node, p.Carried) else items


def is_accepted(program, specification):
    try:
        prove(program, specification)
    except UnprovedError:
        return False
    return True


def wrong_constants(node):
    if isinstance(node, p.Constant):
        yield replace(node, value=node.value + 1)
    if isinstance(node, p.Dual):
        yield replace(node, factors=(node.factors[0], node.factors[1] + 1))
    if isinstance(node, p.Array) and node.entries:
        *rows, last = node.entries
        yield replace(
            node, entries=[*rows, [*last[:-1], last[-1] + 1] if isinstance(last, list | tuple) else last + 1]
        )


def wrong_samples(node):
    if isinstance(node, p.Load) and node.indices and not node.array.entries:
        yield replace(node, indices=(node.indices[0].moved(1),))
    if isinstance(node, p.Reserve):
        yield replace(node, length=node.length - 1)
    if isinstance(node, p.Pair):
        yield replace(node, index=node.index.moved(1))


def wrong_signs(node):
    if isinstance(node, p.Sum):
        *others, (sign, last) = node.terms
        yield replace(node, terms=(*others, (-sign, last)))


@pytest.mark.parametrize("name", SUBJECTS)
def test_a_wrong_constant_sample_or_sign_is_caught(name, tmp_path):
    program, specification = planned(SUBJECTS[name], tmp_path)
    assert is_accepted(program, specification)
    for mutate in (wrong_constants, wrong_samples, wrong_signs):
        # A rounding has some slack, and a meaning is not code.
        every = list(mutants(program, mutate, skip=(p.Rounding, p.Carried)))
        chosen = random.Random(0).sample(every, min(len(every), 25))
        assert chosen and not any(is_accepted(mutant, specification) for mutant in chosen), mutate


def test_updates_in_the_wrong_order_or_left_out_are_caught(tmp_path):
    program, specification = planned(case(kernel(9, 4), "int16", scheme="moments"), tmp_path)
    step = program.stream.step

    def accepts(statements):
        return is_accepted(replace(program, stream=replace(program.stream, step=statements)), specification)

    def reads(statement, other):
        return any(value == other.variable for value in p.values((statement,)))

    verdicts = []
    for place, statement in enumerate(step):
        assert not accepts(step[:place] + step[place + 1 :])
        for later in range(place + 1, len(step)):
            passed = step[place + 1 : later + 1]
            matters = any(reads(statement, other) or reads(other, statement) for other in passed)
            verdicts.append(accepts((*step[:place], *passed, statement, *step[later + 1 :])))
            assert verdicts[-1] == (not matters)
    assert set(verdicts) == {False, True}


def planned_for_less(one, inputs, tmp_path):
    """A program whose words suit a narrow range of inputs, and the specification of all of their type."""
    program, _ = planned(case(one.kernel, **one.options, input_range=inputs), tmp_path)
    return program, planned(one, tmp_path)[1]


@pytest.mark.parametrize("target", ["generic", "cortex-m0", "avr"])
@pytest.mark.parametrize("options", [{"edges": "wrap"}, {"max_window": 25}], ids=str)
def test_a_word_that_is_too_narrow_is_caught(target, options, tmp_path):
    one = case(kernel(25, 6 if "edges" in options else 4), "int16", target=target, **options)
    with pytest.raises(UnprovedError, match=r"may not fit|may leave"):
        prove(*planned_for_less(one, (-3, 3), tmp_path))


def test_a_word_that_changes_is_caught(tmp_path):
    def other_words(node):
        if isinstance(node, p.Sum | p.Product | p.Variable | p.Convert) and node.word in (32, 64):
            yield replace(node, word=node.word // 2)

    program, specification = planned(SUBJECTS["clamped"], tmp_path)
    every = list(mutants(program, other_words, skip=p.Carried))
    assert not any(is_accepted(mutant, specification) for mutant in every[::3])


def test_a_stream_that_would_remember_a_bad_sample_is_caught(tmp_path):
    # Its moments are right for every 24-bit sample, but one that is widened would not hold a larger.
    def unclamped(node):
        if is_dataclass(node):
            parts = {field.name: unclamped(getattr(node, field.name)) for field in fields(node)}
            if isinstance(node, p.Rounding | p.Array):
                return node
            return (
                replace(node.value, range=node.range) if isinstance(node, p.Clamp) else replace(node, **parts)
            )
        if isinstance(node, p.Carried):
            return node._replace(meaning=unclamped(node.meaning))
        return tuple(map(unclamped, node)) if type(node) is tuple else node

    one = case(kernel(25, 2), "int32", input_range=BITS_24, scheme="moments", edges="wrap")
    program, specification = planned(one, tmp_path)
    trusting = replace(program, stream=unclamped(program.stream))
    numbers = specification.numbers
    narrow = replace(numbers, sample=replace(numbers.sample, bits=24))
    assert is_accepted(trusting, replace(specification, numbers=narrow))
    assert not is_accepted(trusting, specification)


def test_an_error_that_is_understated_is_caught(tmp_path):
    one = case(kernel(25, 6), "int16", max_error=8, target="cortex-m4", edges="wrap")
    program, specification = planned(one, tmp_path)
    (taps,) = program.taps
    assert not is_accepted(
        replace(program, taps=(replace(taps, error=taps.error * Fraction(99, 100)),)), specification
    )
    stricter = replace(specification.numbers, max_error=taps.error)
    assert not is_accepted(program, replace(specification, numbers=stricter))


def wrong_roundings(node):
    for change in (-1, 1, 64):
        if isinstance(node, p.Constant):
            yield replace(node, value=node.value + change)
        if isinstance(node, p.High):
            yield replace(node, factor=node.factor + change)
        if isinstance(node, p.Step):
            yield replace(node, threshold=node.threshold + change)
    if isinstance(node, p.High):
        yield replace(node, rounded=not node.rounded)
    if isinstance(node, p.Shift):
        yield replace(node, bits=node.bits - 1)
    if isinstance(node, p.Guard):
        yield replace(node, results=p.Interval(node.results.low, node.results.high - 1))
    if isinstance(node, p.Clamp | p.Guard):
        yield replace(node, limits=p.Interval(node.limits.low, node.limits.high - 1))
        yield replace(node, limits=p.Interval(node.limits.low - 1, node.limits.high))


def test_a_mutated_rounding_that_is_accepted_is_right_for_every_sum(tmp_path, monkeypatch):
    """With a window of one, the sum is the sample, so all can be tried. The scales make ties and saturation."""
    sources, checks, refused = [], [], 0
    for target in ("generic", "cortex-m0", "avr"):
        for scale in (Fraction(3, 28), Fraction(470, 7), Fraction(100_003, 70_002)):
            one = case(kernel(1, 0), "int16", scale=scale, target=target, scheme="straight")
            program, specification = planned(one, tmp_path)
            for mutant in mutants(program, wrong_roundings):
                if not is_accepted(mutant, specification):
                    refused += 1
                    continue
                with monkeypatch.context() as patch:
                    patch.setattr(filters, "plan", lambda *_, mutant=mutant: mutant)
                    sources += one.emit(tmp_path, f"f{len(sources)}")
                checks.append(
                    f"count(is_wrong({sources[-1].stem}_at, {scale.numerator}, {scale.denominator}));"
                )
    definitions = "".join(f'#include "{source.stem}.h"\n' for source in sources)
    definitions += """
        static bool is_wrong(int16_t (*at)(const int16_t *), long long top, long long bottom) {
            for (long long n = INT16_MIN; n <= INT16_MAX; n++) {
                const int16_t x = (int16_t)n;
                const long long y = (2 * n * top + (n < 0 ? -bottom : bottom)) / (2 * bottom);
                if (at(&x) != (y > INT16_MAX ? INT16_MAX : y < INT16_MIN ? INT16_MIN : y)) return true;
            }
            return false;
        }"""
    assert refused > len(sources) > 0
    assert execute("host", tmp_path, sources, (definitions, "".join(checks)), ["-O0"]) == b"\0\0" * len(
        sources
    )


def test_nothing_is_written_without_a_proof(cli, tmp_path, monkeypatch):
    program, _ = planned(SUBJECTS["moments"], tmp_path)
    monkeypatch.setattr(filters, "plan", lambda *_: next(mutants(program, wrong_signs)))
    outcome = cli("emit", "c", "--window", 7, "--degree", 2, "--type", "int16", "--output", tmp_path / "out")
    assert outcome.status and "could not prove" in outcome.err and not (tmp_path / "out").exists()


def test_the_checker_shares_nothing_with_the_schemes():
    trees = [ast.parse(path.read_text()) for path in (ROOT / "sgsym/emit/c/check").glob("*.py")]
    imported = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {name for name in imported if name.startswith("sgsym.") and ".check." not in name} == {
        "sgsym.core.errors",
        "sgsym.core.rounding",
        "sgsym.emit.c",
        "sgsym.emit.c.program",
        "sgsym.emit.c.specification",
        "sgsym.emit.request",
    }
