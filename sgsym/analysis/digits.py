"""Writes a measured number with the digits that its uncertainty supports."""

from decimal import Context, Decimal

_PLAIN = range(-6, 16)  # the exponents that are written out
_CONTEXT = Context(prec=700)


def _written(number: Decimal) -> str:
    number = number.copy_abs() if number.is_zero() else number
    return format(number, "f" if number.adjusted() in _PLAIN else "e")


def with_uncertainty(value: float, uncertainty: float) -> tuple[str, str]:
    """Both end at the uncertainty's first digit, or at its second if the first is 1 or 2.

    >>> with_uncertainty(41.5237, 0.124), with_uncertainty(75812.0, 460.0)
    (('41.52', '0.12'), ('75800', '500'))
    """
    doubt = Decimal(uncertainty)
    place = Decimal(1).scaleb(doubt.adjusted() - (doubt.as_tuple().digits[0] < 3))
    return _written(_CONTEXT.quantize(Decimal(value), place)), _written(_CONTEXT.quantize(doubt, place))
