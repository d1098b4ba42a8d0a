"""`sgsym filter` from start to end, beside pandas with SciPy: time and peak memory.

python -m benchmarks.reading
python -m benchmarks.reading limit     a file of the largest size allowed, under a cap on memory (Linux)
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import duration
from sgsym.files.formats import MAX_FILE_BYTES

PANDAS = """
import sys, pandas, scipy.signal
source, target, axis = sys.argv[1:]
table = (pandas.read_excel if source.endswith("xlsx") else pandas.read_csv)(source, index_col=0)
table[:] = scipy.signal.savgol_filter(table.to_numpy(), 21, 2, axis=int(axis))
(table.to_excel if target.endswith("xlsx") else table.to_csv)(target)
"""
BLOCK = 10_000
CAP = 4 * 10**9
RANDOM = np.random.default_rng(0)


class Cost(NamedTuple):
    seconds: float
    memory: int


def cost(*words: object, cap: int | None = None) -> Cost:
    def capped() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

    started = time.perf_counter()
    command = [sys.executable, *map(str, words)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=capped if cap else None) as process:
        complaints = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(complaints.decode())
    return Cost(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))


def ours(source: Path, target: Path, cap: int | None = None) -> Cost:
    return cost("-m", "sgsym", "filter", source, "--window", 21, "--degree", 2, "--output", target, cap=cap)


def lines(x: Callable[[int], str], y: str, width: int = 1) -> Callable[[range], str]:
    layout = f"%s{f',{y}' * width}\n"
    return lambda rows: "".join(
        layout % (x(row), *values)
        for row, values in zip(rows, RANDOM.normal(size=(len(rows), width)).tolist(), strict=True)
    )


def hundredths(row: int) -> str:
    return f"{row / 100:.5f}"


def moment(row: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(1_700_000_000 + row))


SHORT, LONG = lines(hundredths, "%.5f"), lines(hundredths, "%r")
WAVELENGTHS = "sample," + ",".join(map(str, range(1000, 2000)))
# What is filtered, its header, its lines and their number, and the suffixes of the input and the output.
WORK = [
    ("1,000 rows", "x,y", SHORT, 1000, "csv", "csv"),
    ("250,000 rows", "x,y", SHORT, 250_000, "csv", "csv"),
    ("1,000,000 rows", "x,y", SHORT, 10**6, "csv", "csv"),
    ("1,000,000 rows of 17 digits", "x,y", LONG, 10**6, "csv", "csv"),
    ("3,000,000 rows", "x,y", SHORT, 3 * 10**6, "csv", "csv"),
    ("1,000,000 rows with dates", "time,y", lines(moment, "%.5f"), 10**6, "csv", "csv"),
    (
        "100,000 rows of 10 series",
        "x,a,b,c,d,e,f,g,h,i,j",
        lines(hundredths, "%.5f", 10),
        10**5,
        "csv",
        "csv",
    ),
    ("1,000 spectra of 1,000", WAVELENGTHS, lines("s{}".format, "%.5f", 1000), 1000, "csv", "csv"),
    ("30,000 rows, .xlsx to .xlsx", "x,y", SHORT, 30_000, "xlsx", "xlsx"),
]


def write(path: Path, header: str, make: Callable[[range], str], count: int) -> None:
    """A little at a time, since a child's peak memory starts from its parent's."""
    step = max(BLOCK // header.count(","), 1)
    with path.open("w") as file:
        file.write(f"{header}\n")
        file.writelines(make(range(count)[start : start + step]) for start in range(0, count, step))


def compare(folder: Path) -> None:
    print("| Work | File | sgsym | pandas' time over ours | Memory over the file's size | pandas' |")
    print("|---|--:|--:|--:|--:|--:|")
    for label, header, make, count, suffix, output in WORK:
        source, target = folder / f"data.{suffix}", folder / f"out.{output}"
        write(folder / "data.csv", header, make, count)
        if suffix == "xlsx":
            cost("-c", PANDAS, folder / "data.csv", source, 0)
        size, axis = source.stat().st_size, int(header == WAVELENGTHS)
        rounds = [
            (ours(source, target), cost("-c", PANDAS, source, target, axis))
            for _ in range(2 if count <= 10**6 else 1)
        ]
        own, peer = map(min, zip(*rounds, strict=True))
        shares = (f"{one.memory / size:.1f} ({one.memory / 1e6:.0f} MB)" for one in (own, peer))
        print(
            f"| {label} | {size / 1e6:.3g} MB | {duration(own.seconds)} | {peer.seconds / own.seconds:.2f} | "
            f"{' | '.join(shares)} |",
            flush=True,
        )


def try_the_limit(folder: Path) -> None:
    """One block of lines over and over, with other leading digits of x: formatting each would take minutes."""
    source, count = folder / "data.csv", 0
    pattern = lines(lambda row: f"#{row / 100:08.5f}", "%.5f")(range(BLOCK)).encode()
    with source.open("wb") as file:
        file.write(b"x,y\n")
        while (
            file.tell() + len(block := pattern.replace(b"#", b"%d" % (count // BLOCK + 1))) <= MAX_FILE_BYTES
        ):
            file.write(block)
            count += BLOCK
    size, own = source.stat().st_size, ours(source, Path(os.devnull), CAP)
    print(
        f"{count:,} rows, {size / 2**30:.3f} GiB, under a cap of {CAP / 1e9:g} GB: {duration(own.seconds)}, "
        f"and {own.memory / size:.1f} times the file in memory"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        # Both sides run from compiled bytecode, as installed packages do.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = scratch
        (try_the_limit if sys.argv[1:] == ["limit"] else compare)(Path(scratch))
