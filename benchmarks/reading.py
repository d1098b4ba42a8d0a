"""The two commands that read large files, each at two sizes, beside a peer.

python -m benchmarks.reading
"""

import random
import subprocess
import sys
import sysconfig
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import best_times, duration

PANDAS = (
    "import sys, pandas, scipy.signal; table = pandas.read_csv(sys.argv[1]);"
    "table['y'] = scipy.signal.savgol_filter(table['y'], 21, 2); table.to_csv(sys.stdout, index=False)"
)
PARSER = "import ast, sys; ast.parse(open(sys.argv[1]).read())"


def python(*words: object) -> None:
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True)
    if done.returncode and b"no Savitzky-Golay table" not in done.stderr:
        raise RuntimeError(done.stderr.decode())


def report(label: str, ours: list[object], peer_name: str, peer: list[object]) -> None:
    times = best_times(
        {"ours": partial(python, "-m", "sgsym", *ours), "peer": partial(python, "-c", *peer)}, 3
    )
    print(
        f"| {label} | {duration(times['ours'])} | {peer_name} | {times['peer'] / times['ours']:.2f} |",
        flush=True,
    )


def main() -> None:
    generator = random.Random(0)
    code = Path(sysconfig.get_path("stdlib"), "argparse.py").read_text(encoding="utf-8")
    arrays = "".join(
        f"a{n} = {[generator.randint(-999, 999) for _ in range(n % 23 + 3)]}\n" for n in range(1200)
    )
    print("| Work, with start-up | sgsym | Peer | Peer's time over ours |\n|---|--:|---|--:|")
    with tempfile.TemporaryDirectory() as folder:
        data, source = Path(folder, "data.csv"), Path(folder, "source.py")
        for rows in (250_000, 1_000_000):
            table = np.c_[np.arange(rows) / 100, np.random.default_rng(0).normal(size=rows)]
            np.savetxt(data, table, "%.5f", ",", header="x,y", comments="")
            flags = ["filter", data, "--window", 21, "--degree", 2]
            report(f"`filter`, {rows:,} rows", flags, "pandas and SciPy", [PANDAS, data])
        for name, text in (("code", code), ("arrays", arrays)):
            for megabytes in (1, 4):
                source.write_text(text * round(megabytes * 10**6 / len(text)), encoding="utf-8")
                label = f"`verify table`, {megabytes} MB of {name}"
                report(label, ["verify", "table", source], "`ast.parse`", [PARSER, source])


if __name__ == "__main__":
    main()
