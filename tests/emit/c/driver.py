"""Links filters into one program, runs every function of each, and holds the results to least squares."""

import re
import struct
from fractions import Fraction

from tests.emit.boards import execute
from tests.emit.c.cases import LIMITS

_CODES = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float": "f", "double": "d"}
_UNTOUCHED = 77

_OPENING = """
#include "{name}.h"
static __attribute__((noinline)) void run_{name}(void) {{
    static const {T} data[] ROM = {{{samples}}};
    {T} store[{n}];
    {Y} y[{n} * {outputs} + 1];
    {name}_state state;
    size_t made;
"""
# The data end where their array does, so that the address sanitizer sees any read past them.
_ARRAYS = """
    const size_t lengths[] = {{{lengths}}};
    for (size_t trial = 0; trial < 2 * sizeof lengths / sizeof lengths[0]; trial++) {{
        const size_t n = lengths[trial / 2];
        {T} *x = store + {n} - n;
        for (size_t k = 0; k < n; k++) LOAD(x[k], data[k]);
        for (size_t k = 0; k <= {n} * {outputs}; k++) y[k] = {untouched};
        made = trial % 2 ? {name}_apply(x, y, n) : {name}_valid(x, y, n);
        count(made);
        dump(y, (made * {outputs} + 1) * sizeof y[0]);
    }}
    for (made = 0; made + {window} <= {n}; made++) {at};
    REPORT;
"""
_STREAMS = """
    for (size_t k = 0; k < {n}; k++) LOAD(store[k], data[k]);
    for (size_t k = 0; k < sizeof state; k++) ((volatile unsigned char *)&state)[k] = 0xA5;
    {init}; made = 0;
    for (size_t k = 0; k < {n}; k++) made += {name}_push(&state, store[k], y + made * {outputs});
    REPORT;
    for (size_t size = 2; size < 3 * {window}; size = 2 * size + {window} / 3) {{
        {init}; made = 0;
        for (size_t k = 0, n; k < {n}; k += n) {{
            n = k % 5 == 4 || k + size > {n} ? 1 : size;
            made += {name}_push_block(&state, store + k, y + made * {outputs}, 0);
            made += n > 1 ? {name}_push_block(&state, store + k, y + made * {outputs}, n)
                : {name}_push(&state, store[k], y + made * {outputs});
        }}
        REPORT;
    }}
    {name}_prime(&state, store[{n} - 1]);
    made = {name}_push_block(&state, store, y, 3);
    REPORT;
    {name}_prime(&state, {spoilers[0]});
    for (size_t k = 0; k < {window} + 3; k++) {name}_push(&state, k * k % 7 < 3 ? {spoilers[0]} : {spoilers[1]}, y);
    {name}_push_block(&state, store, y, {window} - 1);
    made = {name}_push_block(&state, store + {window} - 1, y, {n} - {window} + 1);
    REPORT;
    count(sizeof state);
}}
"""


def _lengths(case):
    window = case.kernel.window
    return [] if "max_window" in case.options else [0, 1, window - 1, window, window + 10, len(case.samples)]


def _block_sizes(window):
    size = 2
    while size < 3 * window:
        yield size
        size = 2 * size + window // 3


def _definition(name, case):
    adjustable, outputs = "max_window" in case.options, len(case.derivs)
    T, Y = (type + "_t" * (type in LIMITS) for type in case.types)
    low, high = LIMITS.get(case.types[0], ('__builtin_nan("")', "1e30"))
    text = (_OPENING + _ARRAYS * (not adjustable) + _STREAMS).format(
        name=name,
        T=T,
        Y=Y,
        samples=", ".join(map(repr, case.samples)),
        lengths=", ".join(map(str, _lengths(case))),
        n=len(case.samples),
        window=case.kernel.window,
        outputs=outputs,
        untouched=_UNTOUCHED,
        at=f"{name}_at(store + made, y + made * {outputs})"
        if outputs > 1
        else f"y[made] = {name}_at(store + made)",
        init=f"{name}_init(&state{f', {case.kernel.window}' * adjustable})",
        spoilers=(f"({T}){high}", f"({T}){low}"),
    )
    return text.replace("REPORT", f"count(made); dump(y, made * {outputs} * sizeof y[0])")


def rounded(value, type):
    whole = int(abs(value) + Fraction(1, 2))
    return min(max(whole if value > 0 else -whole, LIMITS[type][0]), LIMITS[type][1])


class _Judge:
    def __init__(self, case, header):
        self.case, self.header = case, header

    def stated(self, macro, number):
        label = f"_D{self.case.derivs[number]}" * (len(self.case.derivs) > 1)
        return Fraction(re.search(rf"#define F\d+_{macro}{label} (\S+)", self.header)[1])

    def is_right(self, found, exact, number, largest, at_ends):
        case, type = self.case, self.case.types[1]
        if type not in LIMITS:
            return abs(Fraction(found) - exact) <= largest * self.stated(
                "EDGE_" * at_ends + "ERROR_BOUND", number
            )
        allowed = self.stated("MAX_ERROR", number) if "max_error" in case.options else Fraction(1, 2)
        assert allowed <= Fraction(case.options.get("max_error", 1))
        if "period" in case.options and case.derivs[number] == 0:
            turn = case.options["period"] * case.scales[number]
            low, high = map(int, re.findall(r"Output +(\S+) to (\S+), wrapped", self.header)[0])
            miss = (found - exact + turn / 2) % turn - turn / 2
            is_near = abs(miss) <= allowed if allowed > Fraction(1, 2) else -allowed < miss <= allowed
            return high - low + 1 == turn and low <= found <= high and is_near
        if allowed > Fraction(1, 2):
            saturated = min(max(exact, LIMITS[type][0]), LIMITS[type][1])
            return max(abs(found - saturated), abs(found - rounded(exact, type))) <= allowed
        return found == rounded(exact, type)

    def check(self, found, samples, edges):
        exact, count = self.case.exact(samples, edges), len(self.case.derivs)
        largest = max(map(abs, [*samples, self.case.options.get("cval", 0)]))
        for number, column in enumerate(exact):
            for place, (one, value) in enumerate(zip(found[number::count], column, strict=True)):
                right = self.is_right(one, value, number, Fraction(largest), edges != "valid")
                assert right, f"{edges}, output {place}.{number} is {one}, not {float(value)}: {self.case}"


def check_cases(board, cases, folder, flags=()):
    sources = []
    for number, case in enumerate(cases):
        sources += case.emit(folder, f"f{number}", target="generic" if board == "host" else board)
    definitions = "".join(_definition(f"f{number}", case) for number, case in enumerate(cases))
    calls = "".join(f"run_f{number}();" for number in range(len(cases)))
    stream = memoryview(execute(board, folder, sources, (definitions, calls), flags))

    def take(code, count=1):
        nonlocal stream
        size = count * struct.calcsize(code)
        values, stream = struct.unpack(f"<{count}{code}", stream[:size]), stream[size:]
        return list(values)

    for number, case in enumerate(cases):
        judge, samples = _Judge(case, (folder / f"f{number}.h").read_text()), case.samples

        def report(more=0, case=case):
            return take(_CODES[case.types[1]], take("H")[0] * len(case.derivs) + more)

        blocks = []
        for length in _lengths(case):
            for edges in ("valid", case.options.get("edges", "fit")):
                *found, guard = report(1)
                assert guard == _UNTOUCHED, f"wrote past its count: {case}"
                if (edges, length) == ("valid", len(samples)):
                    blocks = [found]
                else:
                    judge.check(found, samples[:length], edges)
        alike = [*blocks, report()] if blocks else []
        alike += [report() for _ in range(1 + len(list(_block_sizes(case.kernel.window))))]
        judge.check(report(), [samples[-1]] * (case.kernel.window - 1) + samples[:3], "valid")
        after_bad_samples = report()
        judge.check(after_bad_samples, samples, "valid")
        assert all(found == after_bad_samples for found in alike), f"the functions disagree: {case}"
        (size,) = take("H")
        assert board == "host" or size <= int(re.search(r"at most (\d+) bytes", judge.header)[1]), str(case)
    assert not stream
