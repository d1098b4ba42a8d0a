"""Prints test signals with their exact outputs, and those rounded once, for a test suite in any language."""

import argparse
import csv
import sys
from itertools import zip_longest

from sgsym.cli import options, verifying
from sgsym.cli.output import print_json
from sgsym.verify.running.vectors import VECTOR_EDGES, exact_vectors

EXAMPLES = """
sgsym vectors --window 11 --degree 2 > vectors.json
sgsym vectors --window 9 --degree 3 --deriv 1 --type int16 --edges mirror --format csv
"""
_COLUMNS = ("input", "exact", "rounded")


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_kernel(parser)
    verifying.add_contract(parser, VECTOR_EDGES, edges="fit")
    options.add_format(parser, ("json", "csv"))


def run(arguments: argparse.Namespace) -> int:
    claims = {key: getattr(arguments, key) for key in (*verifying.CONTRACT_KEYS, "type")}
    document = exact_vectors(options.kernel_from(arguments), **claims)
    if arguments.format == "json":
        print_json(document)
        return 0
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["name", "index", *_COLUMNS])
    for vector in document["vectors"]:
        rows = zip_longest(*(vector[column] for column in _COLUMNS))
        writer.writerows([vector["name"], index, *row] for index, row in enumerate(rows))
    return 0
