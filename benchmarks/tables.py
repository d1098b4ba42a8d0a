"""The table verifier: its speed, and what it makes of code with one number changed.

python -m benchmarks.tables [--against CHECKOUT] [PATH ...]   speed, beside another version of sgsym
python -m benchmarks.tables --corrupt PATH ...                numbers of the right files changed in turn
python -m benchmarks.tables --lexers PATH ...                 sgsym's tokens beside Pygments and tree-sitter
"""

import argparse
import os
import random
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import sgsym
from sgsym.verify.stored.examine import examine
from sgsym.verify.stored.scan import read_text, search_for
from sgsym.verify.stored.tokens import DIALECTS, lexer, without_comments

ROOT = Path(__file__).resolve().parent.parent
UNDER_ZERO = re.compile(r"(?<![\d.])0\.?0*f? ?/ ?\Z")
MOST_CHANGES = 25  # in one file, so that a few large tables do not make the score


def files_in(paths):
    return sorted(f for path in paths for f in ([path] if path.is_file() else path.rglob("*")) if f.is_file())


def header(copies):
    """Tables as microcontroller libraries have them: the norm, half a window, and padding."""
    text = "// Savitzky-Golay\n"
    for number, (degree, deriv) in enumerate([(p, d) for d in range(3) for p in range(2, 7)] * copies):
        text += f"const int64_t table{number}[][27] = {{\n"
        for window in range(7, 53, 2):
            k = sgsym.kernel(window, degree, deriv)
            row = [k.denominator, *k.numerators[: window // 2 + 1], *[0] * (25 - window // 2)]
            text += f"  {{{', '.join(map(str, row))}}}, // window {window}\n"
        text += "};\n"
    return text


def cpu_seconds(checkout, path):
    """Of the whole command, its start and its workers included."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = {**os.environ, "PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "sgsym", "verify", "table", str(path.resolve())]
    subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def speed(paths, against):
    print("| Input | Size | CPU time | Other version | Ratio |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for copies in () if paths else (1, 2, 4):
            Path(folder, f"{345 * copies}_filters.h").write_text(header(copies))
        for path in paths or sorted(Path(folder).iterdir(), key=lambda file: file.stat().st_size):
            ours = min(cpu_seconds(ROOT, path) for _ in range(3))
            theirs = against and cpu_seconds(against, path)
            size = sum(file.stat().st_size for file in files_in([path]))
            other = f"{theirs:.1f} s | {theirs / ours:.1f}" if theirs else "|"
            print(f"| {path.name} | {size / 1e6:.2f} MB | {ours:.2f} s | {other} |", flush=True)


def slipped(written, generator):
    """A slip of the hand in an unsigned number: a digit changed, lost or doubled, or two swapped."""
    mantissa = re.match(r"[\d.]+", written)[0]
    digits = mantissa.partition(".")[0] if float(mantissa).is_integer() else mantissa
    # Of a decimal's digits the first few are changed, since the last of a double may be off by right.
    first = len(digits) - len(digits.lstrip("0."))
    places = [n for n in range(first, len(digits)) if digits[n] != "."][:6] or [0]
    at = generator.choice(places)
    head, digit, tail = digits[:at], digits[at], digits[at + 1 :]
    slips = [head + other + tail for other in generator.sample("123456789", 3)]
    slips += [head + tail, head + digit * 2 + tail, head + tail[:1] + digit + tail[1:]] * ("." not in digits)
    slips = [slip for slip in slips if slip and float(slip) != float(digits) and not re.match(r"0\d", slip)]
    return generator.choice(slips) + written[len(digits) :]


def written_numbers(verdict, text):
    """Where the entries and the norm of a filter stand in its file."""
    row, norm = verdict.match.row, verdict.match.stored.norm
    for role, cells in (("entries", verdict.match.stored.entries), ("norms", [norm, *row.division.repeats])):
        for cell in (part for whole in filter(None, cells) for part in whole.parts or [whole]):
            # Under a numerator of 0, any denominator is right.
            if (
                cell.end
                and cell.end > cell.start
                and not UNDER_ZERO.search(text, cell.start - 12, cell.start)
            ):
                yield (cell.start, cell.end), role


def corruption(paths):
    search, counts = search_for(), Counter()
    for path in files_in(paths):
        text = read_text(path)[1]
        source, verdicts = examine(path.name, text, search)
        if not verdicts.judged or not all(verdict.finding.ok for verdict in verdicts.judged):
            continue
        counts["files"] += 1
        generator = random.Random(path.name)
        numbers = sorted({number for verdict in verdicts.judged for number in written_numbers(verdict, text)})
        for (start, end), role in generator.sample(numbers, min(len(numbers), MOST_CHANGES)):
            new = slipped(text[start:end], generator)
            after = examine(path.name, text[:start] + new + text[end:], search)[1]
            caught = not all(verdict.finding.ok for verdict in after.judged)
            counts[role] += 1
            counts[role, "caught"] += caught
            if not caught:
                print(f"missed: {path}:{source.line(start)}: {text[start:end]} as {new}", file=sys.stderr)
    print(f"| In {counts['files']} right files | Changed | Called wrong |\n|---|--:|--:|")
    for role in ("entries", "norms"):
        caught = counts[role, "caught"]
        print(f"| {role.title()} | {counts[role]} | {caught} ({caught / max(counts[role], 1):.1%}) |")


def lexers(paths):
    """Only C and C++ are compared, which all three know. tree-sitter needs `tree-sitter-cpp`."""
    import pygments.lexers
    import tree_sitter
    import tree_sitter_cpp

    texts = [read_text(file)[1] for file in files_in(paths) if file.suffix in (".c", ".h", ".cc", ".cpp")]
    dialect, theirs = DIALECTS[".c"], pygments.lexers.get_lexer_by_name("cpp")
    parser = tree_sitter.Parser(tree_sitter.Language(tree_sitter_cpp.language()))

    def leaves(text):
        cursor, count = parser.parse(text.encode()).walk(), 0
        while True:
            while cursor.goto_first_child():
                pass
            count += bool(cursor.node.type)
            while not cursor.goto_next_sibling():
                if not cursor.goto_parent():
                    return count

    rivals = {
        "sgsym": lambda text: sum(1 for _ in lexer(dialect).finditer(without_comments(text, dialect)[0])),
        "Pygments": lambda text: sum(1 for _ in theirs.get_tokens_unprocessed(text)),
        "tree-sitter": leaves,
    }
    print(f"| Tokens of {len(texts)} files | MB/s |\n|---|--:|")
    for name, tokens in rivals.items():
        started = time.process_time()
        sum(map(tokens, texts))
        print(f"| {name} | {sum(map(len, texts)) / 1e6 / (time.process_time() - started):.2f} |")
    broken = sum(parser.parse(text.encode()).root_node.has_error for text in texts)
    print(f"\ntree-sitter finds a syntax error in {broken} of them.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="*", type=Path)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--corrupt", action="store_true")
    parser.add_argument("--lexers", action="store_true")
    arguments = parser.parse_args()
    if arguments.corrupt:
        corruption(arguments.paths)
    elif arguments.lexers:
        lexers(arguments.paths)
    else:
        speed(arguments.paths, arguments.against)


if __name__ == "__main__":
    main()
