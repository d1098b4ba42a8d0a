"""Writes results with every digit, a block at a time:

Result --arranging--> Table --delimited, workbook--> bytes;  Result --numeric--> JSON or .npy
"""

from collections.abc import Mapping, Sequence
from typing import BinaryIO

from sgsym.files.writing.arranging import Result, arranged, x_outgrows_floats
from sgsym.files.writing.delimited import write_delimited
from sgsym.files.writing.numeric import write_array, write_json
from sgsym.files.writing.workbook import write_workbook

FORMATS = ("same", "csv", "tsv", "json", "npy", "xlsx")
_DELIMITERS = {"csv": ",", "tsv": "\t"}


def write_results(
    stream: BinaryIO, results: Sequence[Result], output_format: str, abouts: Sequence[Mapping[str, object]]
) -> None:
    """`abouts`, one a result, go into JSON only. "same" keeps the input's delimiter and decimal mark."""
    written = results[0].series._written
    if output_format == "json":
        write_json(stream, results, abouts)
    elif output_format == "npy":
        write_array(stream, results)
    elif output_format == "xlsx":
        long_x = any(x_outgrows_floats(result.series) for result in results)
        write_workbook(stream, arranged(results), written.mark, keep_as_text=long_x)
    elif output_format == "same":
        write_delimited(stream, arranged(results), written.delimiter or ",", written.mark, written.mark)
    else:
        write_delimited(stream, arranged(results), _DELIMITERS[output_format], written.mark, ".")
