import csv
import io
from fractions import Fraction

from tests.oracle import filtered


def test_vectors_are_exact(cli):
    flags = ["vectors", "--window", 7, "--degree", 3, "--deriv", 1, "--delta", "1/2", "--edges", "mirror"]
    vectors = cli(*flags).json()["vectors"]
    assert len(vectors) > 5
    for vector in vectors:
        exact = [2 * y for y in filtered(vector["input"], 7, 3, 1, edges="mirror")]
        assert list(map(Fraction, vector["exact"])) == exact
        assert vector["rounded"] == list(map(float, exact))
    rows = list(csv.DictReader(io.StringIO(cli(*flags, "--type", "int16", "--format", "csv").out)))
    assert {-32768, 32767} <= {int(row["rounded"]) for row in rows}
