"""Convolves integer sequences by packing each into one big integer, which beats the double loop."""

from collections.abc import Sequence

from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_NUMBER_BITS, MAX_PRODUCT_BITS, MAX_WINDOW


def convolve(first: Sequence[int], second: Sequence[int]) -> list[int]:
    count = len(first) + len(second) - 1
    bits = sum(map(abs, first)).bit_length() + max(map(abs, second)).bit_length() + 1
    if count > MAX_WINDOW or bits > MAX_NUMBER_BITS or count * bits > MAX_PRODUCT_BITS:
        raise ParameterError(
            "passes",
            f"the passes together make {count:,} coefficients of {bits:,} bits, and the limits are "
            f"{MAX_WINDOW:,} coefficients, {MAX_NUMBER_BITS:,} bits each and {MAX_PRODUCT_BITS:,} in all; "
            "use fewer passes or a smaller window",
        )
    width = bits // 8 + 1
    bias = 1 << (8 * width - 1)

    def biases(length: int) -> int:
        return int.from_bytes(bias.to_bytes(width, "little") * length, "little")

    def packed(values: Sequence[int]) -> int:
        fields = b"".join((value + bias).to_bytes(width, "little") for value in values)
        return int.from_bytes(fields, "little") - biases(len(values))

    product = (packed(first) * packed(second) + biases(count)).to_bytes(width * count, "little")
    return [int.from_bytes(product[at : at + width], "little") - bias for at in range(0, len(product), width)]
