"""The exact engine beside two general solvers.

python -m benchmarks.exact
"""

import subprocess
import sys
import tempfile

import flint
import sympy

import sgsym
from benchmarks.timing import best_times, duration

WINDOW, DEGREE = 1001, 10
PLACES = range(-(WINDOW // 2), WINDOW // 2 + 1)


def by_sympy() -> list:
    vandermonde = sympy.Matrix([[i**n for n in range(DEGREE + 1)] for i in PLACES])
    return list(vandermonde * (vandermonde.T * vandermonde).solve(sympy.eye(DEGREE + 1)[:, 0]))


def by_flint() -> list:
    vandermonde = flint.fmpz_mat([[i**n for n in range(DEGREE + 1)] for i in PLACES])
    first = flint.fmpz_mat(DEGREE + 1, 1, [1] + [0] * DEGREE)
    return (vandermonde * (vandermonde.transpose() * vandermonde).solve(first)).entries()


def in_a_new_process(*words: str) -> float:
    command = [sys.executable, *words]
    return best_times({"": lambda: subprocess.run(command, check=True, capture_output=True)}, rounds=3)[""]


def main() -> None:
    ours = list(map(str, sgsym.kernel(WINDOW, DEGREE).coefficients))
    if not ours == list(map(str, by_sympy())) == list(map(str, by_flint())):
        raise RuntimeError("the three disagree")
    times = best_times(
        {
            "`sympy.Matrix`": by_sympy,
            "python-flint": by_flint,
            "`kernel`, with every `Fraction`": lambda: sgsym.kernel(WINDOW, DEGREE).coefficients,
            "`kernel`, as integers over a norm": lambda: sgsym.kernel(WINDOW, DEGREE),
        }
    )
    print(
        f"SymPy {sympy.__version__} ({sympy.external.gmpy.GROUND_TYPES} integers), python-flint {flint.__version__}"
    )
    print(f"\n| Window {WINDOW}, degree {DEGREE} | Time | Times faster than SymPy |\n|---|--:|--:|")
    for name, time in times.items():
        print(f"| {name} | {duration(time)} | {times['`sympy.Matrix`'] / time:.0f} |")

    print("\n| Work | Time |\n|---|--:|")
    for window in (10**4 + 1, 10**5 + 1, 10**6 + 1):
        time = best_times({"": lambda window=window: sgsym.kernel(window, DEGREE)}, rounds=3)[""]
        print(f"| `kernel({window}, {DEGREE})` | {duration(time)} |")
    forms = "import sgsym; [sgsym.closed_form(p, d) for p in range(11) for d in range(p + 1)]"
    print(f"| All 66 closed forms to degree 10, with start-up | {duration(in_a_new_process('-c', forms))} |")
    with tempfile.TemporaryDirectory() as folder:
        time = in_a_new_process("-m", "sgsym", "regenerate", "--output", folder)
    print(f"| `sgsym regenerate` | {duration(time)} |")


if __name__ == "__main__":
    main()
