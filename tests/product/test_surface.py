"""Pins what programs may rely on. Run as a module, it adds what is new to surface.txt and removes nothing."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import sgsym
from sgsym.cli.main import build_parser, main

PINNED = Path(__file__).with_name("surface.txt")
EXAMPLES = Path(__file__).parents[2] / "docs/examples"
FIT = "--window 13 --degree 3"
HELPERS = re.compile(r"(#define )?SG_(PLAIN|READ|ROM)")  # private to a header for AVR
INPUTS = {
    "matrix.csv": "1.5,0\n0,1.5\n",
    "dates.csv": "".join(f"2024-01-0{n},{-abs(n - 5)}\n" for n in range(1, 10)),
    "pairs.csv": "x,a,x,b\n" + "".join(f"{n},{n % 3},{2 * n},{n % 2}\n" for n in range(1, 10)),
    "rows.csv": "name,kind,400,402,404,406,408\na,oil,1,3,2,5,4\nb,wax,2,1,4,3,5\n",
    "taps.c": "int savgol_q15[] = {-2809, 11235, 15916, 11235, -2809};\n",
    "doubt.py": "# Savitzky-Golay second derivative\ntaps = np.array([1, -8, 0, 8, -1]) / 12\n",
}
REPORTS = [
    f"coeffs {FIT}",
    f"coeffs {FIT} --decimals 3",
    "coeffs --window 3,3 --degree 1",
    "formula --degree 2",
    "table --windows 5 --degree 2",
    "errata",
    "regenerate --check --output {scratch}",
    "verify table {examples}/smoothing.h",
    f"verify python sgsym:savgol_filter {FIT}",
    "verify table {scratch}/taps.c {scratch}/doubt.py",
    "verify formula 1/m --degree 2",
    f"vectors {FIT}",
    f"analyze {FIT} --band-width 9",
    "analyze --window 1 --degree 0 --covariance {scratch}/matrix.csv",
    "design --noise-gain 0.5",
    "design {examples}/peak.csv",
    "inspect {examples}/titration.csv",
    f"filter {{examples}}/peak.csv {FIT}",
    "filter {examples}/peak.csv --span 6 --degree 2 --standard-errors",
    "filter {scratch}/pairs.csv --window 3 --degree 1",
    "filter {scratch}/rows.csv --window 3 --degree 1 --rows",
    f"peaks {{examples}}/baseline.csv {FIT} --kind heights",
    "peaks {scratch}/dates.csv --window 3 --degree 1 --noise 0.01",
]
EMITTED = [
    f"c {FIT} --self-test",
    f"c {FIT} --type int16",
    f"c {FIT} --type int16 --derivs 0,1 --max-error 8",
    f"c {FIT} --derivs 0,1",
    "c --max-window 13 --degree 3 --type int16",
    "c --windows 5 --degree 2 --type int16 --target avr",
    "c --window 3,3 --degree 1",
    "c --windows 5 --degree 2 --type int16",
    f"python {FIT}",
    "python --window 3,3 --degree 1",
    "python --windows 5 --degree 2",
]


def parameters(name, function):
    """A positional parameter is pinned with its place, so that more may follow."""
    yield f"python {name}"
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"python {name} {where}: {parameter.name}{default}"


def python_names():
    for name in sgsym.__all__:
        thing = getattr(sgsym, name)
        if not inspect.isclass(thing):
            yield from parameters(name, thing)
            continue
        yield f"python {name}({', '.join(base.__name__ for base in thing.__bases__)})"
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        for member in {*fields, *vars(thing)}:
            if inspect.isfunction(method := vars(thing).get(member)) and (
                member[0] != "_" or (member[:2] == "__" and not fields)
            ):
                yield from parameters(f"{name}.{member}", method) if member != "__reduce__" else ()
            elif member[0] != "_":
                yield f"python {name}.{member}"


def flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for child in action.choices.values():
                yield from flags(child)
        elif "-h" not in action.option_strings:
            for flag in action.option_strings or [action.metavar]:
                yield from (f"{parser.prog} {flag} {choice}".rstrip() for choice in action.choices or [""])


def keys(document, path):
    if isinstance(document, list):
        for item in document:
            yield from keys(item, f"{path}[]")
    elif isinstance(document, dict):
        for key, value in document.items():
            yield f"{path}.{key}"
            yield from keys(value, f"{path}.{key}")


def output_of(line, scratch):
    with io.TextIOWrapper(io.BytesIO()) as stream, contextlib.redirect_stdout(stream):
        main([word.format(examples=EXAMPLES, scratch=scratch) for word in line.split()])
        return stream.buffer.getvalue()


def surface():
    lines = {*python_names(), *flags(build_parser())}
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in INPUTS.items():
            Path(scratch, name).write_text(text)
        for line in REPORTS:
            command = re.match(r"verify \w+|\w+", line)[0]
            lines.update(keys(json.loads(output_of(f"{line} --format json", scratch)), f"json {command} "))
        for line in EMITTED:
            output_of(f"emit {line} --output {{scratch}}", scratch)
            text = Path(scratch, "sg.h" if line[0] == "c" else "sg.py").read_text()
            symbols = re.findall(r"^(?:[\w }]+ sg_\w+.*?(?=;|:$)|(?:#define )?SG_\w+)", text, re.MULTILINE)
            lines.update(
                f"emitted {line.split()[0]}: {symbol}" for symbol in symbols if not HELPERS.match(symbol)
            )
    return lines


def test_the_surface_is_as_pinned():
    pinned, present = set(PINNED.read_text().splitlines()), surface()
    assert sorted(pinned - present) == [], "programs that use these would break"
    assert sorted(present - pinned) == [], (
        "if these are meant to be public: python -m tests.product.test_surface"
    )


def test_type_checkers_see_every_name():
    stub = Path(sgsym.__file__).with_suffix(".pyi").read_text()
    seen = set(re.findall(r"from (\S+) import (\w+) as", stub))
    assert seen == {(getattr(sgsym, name).__module__, name) for name in sgsym.__all__}


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*PINNED.read_text().splitlines(), *surface()})))
