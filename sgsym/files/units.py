"""Knows a unit when it sees one, and puts it on a name."""

import re

_SYMBOL = (
    r"[kMGTmµμunpcdf]?(?:m|s|g|V|A|L|l|K|Hz|Pa|W|J|N|T|eV|mol|bar|AU|S|Ω|M|[Oo]hms?|rad|Ah|Wh|Da|Torr|Oe|G)"
)
_SIMPLE = rf"{_SYMBOL}|%|°\w?|Å|deg\w*|min|m?sec|h|hrs?|days?|(?:1/|/)[cnµμu]?m|cm\^?-1|cm⁻¹|pp[mbt]v?|dB\w?"
_SPELT_OUT = (
    r"units?|a\.? ?u\.?|arb.*|(?:\w+ )?(?:counts?|cts)|cps|abs|bits|rpm|yyyy.*|sequence|cc|psi|atm|emu|mmhg"
    r"|(?:milli|micro|nano)?(?:volt|second|minute|amp|ampere|watt|meter|metre)s?"
)
_UNIT = re.compile(
    rf"[\[(].*[\])]|[-1#]|{_SIMPLE}|deg\w* \w+|{_SYMBOL} vs\.? .*|(?i:{_SPELT_OUT})"
    r"|.*(?:\^?-[123]|⁻¹)|(?![EItTUZ]\w{0,3}/).*/\w{1,3}"  # but I/mA is a name with its unit
)
_STUCK = re.compile(rf"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?({_SIMPLE})")


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell))


def split_unit(cell: str) -> tuple[str, str] | None:
    """The number and the unit of `380nm`."""
    match = _STUCK.fullmatch(cell.strip())
    return (match[1], match[2]) if match else None


def with_unit(name: str, unit: str) -> str:
    """`name [unit]`, unless the name has it already."""
    unit = unit[1:-1].strip() if unit[:1] + unit[-1:] in ("[]", "()") else unit
    has_it = re.search(rf"[\[(]\s*{re.escape(unit)}\s*[\])]|[/_ ,]{re.escape(unit)}$", name)
    return name if has_it or not unit.strip("-") else f"{name} [{unit}]".lstrip()
