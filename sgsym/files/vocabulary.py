"""The words by which headers say what a column is."""

import re

_WORD_START = r"(?:(?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))"  # also within CamelCase
_AXIS = re.compile(
    rf"{_WORD_START}(?:time|date|elapsed|epoch|wave|lambda|raman ?shift|freq|energy|two.?theta|theta|angle|depth"
    r"|distance|position|retention|m/z|cm\^?-1|1/cm)"
    r"|^[^\w%]*(?:[txλ]|wl|wvl|wn|nm|2θ|year|seconds?|minutes?|hours?)(?![a-z\d])",
    re.IGNORECASE,
)
_SWEPT = re.compile(
    rf"{_WORD_START}(?:potential|voltage|bias|field|press|temp|strain|displacement|extension|shear rate)",
    re.IGNORECASE,
)
_COUNTER = re.compile(
    r"\W*(?:(?:data|sample|scan|row|point|record)[ _]?)?"
    r"(?:|[in]|id|idx|index|pixels?|pt|points?|no|nr|num|number|obs|rec|row|sample|scan|record|frame|seq|sequence"
    r"|unnamed: 0)\W*(?:\[.*\])?",
    re.IGNORECASE,
)


def names_an_axis(name: str) -> bool:
    return bool(_AXIS.search(name))


def names_a_sweep(name: str) -> bool:
    """An axis, or a quantity that instruments drive out and back."""
    return names_an_axis(name) or bool(_SWEPT.search(name))


def names_a_counter(name: str) -> bool:
    return bool(name and _COUNTER.fullmatch(name))


def names_a_result(name: str) -> bool:
    """As `filter` names a derivative or a standard error."""
    return bool(re.search(r" \((?:deriv \d+|standard error)\)$", name))
