"""What the words around a row say: that it is a filter, which one, or that it is something else."""

import re

# Alone, "sg" also stands for space groups and scatter-gather lists.
NAMES_THE_FILTER = re.compile(
    r"(?i:savit[sz]|golay|sav_?gol|savlay)|(?<![A-Za-z])(?:sg|SG|Sg)"
    r"(?:\d*$|\d* ?(?:\[\w*\])* ?(?:=|<-) ?(?:c\(|np\.array\()?[\[{]?\s*$"
    r"|_?\d|[-_ ]?(?i:co?ef|filt|kern|smooth|weight|tap|deriv))"
)
NAMES_IT_IN_FULL = re.compile(r"(?i)savit[sz]|s_?golay|sav_?gol|savlay")
SUGGESTS_A_FILTER = re.compile(
    r"(?i)smooth|coeff?s?(?![a-z])|coefficients|(?<![a-z])taps|least.squares|平滑|光滑"
)
NAMES_A_NORM = re.compile(r"(?i)norm(?!al(?!i[sz]))|denom|divis|(?<![a-z])div(?![a-z])|sum_?of")
NAMES_TAPS = re.compile(r"(?i)numerators|coef|printed|taps?(?![a-z])|kernel|weight|filter|conv")
NAMES_A_BASIS = re.compile(r"(?i)basis|(?<![a-z])gram(?![a-z])|orthogonal|legendre|cheb|^(?:p|phi|poly)_?\d")
NEWEST_FIRST = re.compile(r"(?i)newest|most recent|latest|causal|convol|rightmost")
SILENCES = re.compile(r"sgsym: *ignore\b")

# A name made of these words alone says that it holds the filter, and nothing more particular.
_GENERIC_WORD = re.compile(
    r"sg|sav|gol|savgol|savit[sz]k[yi]|s?golay|co?ef\w*|kernels?|taps?|weights?|filter|smooth(?:ing)?|conv\w*"
    r"|table|window|win|this|self|default|const|points?|pt|quadratic|cubic|quartic|order|poly|deriv\w*|[a-z]"
)
_WORDS_OF_A_NAME = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_NAMES_A_HELPER = re.compile(
    r"(?i)basis|gram|cheb|legendre|ortho|vander|design|norm|denom|divis|sums?(?![a-z])|sizes|lengths|windows"
    r"|offsets|ind(?:ex|ices)|positions|input|output|data|signal|result|gauss|binom|hann|hamming|triang"
)

# The words that label a filter's parameters, in a table's margin or as keys.
_LABELS = {
    "window": r"window([ _]?(length|size))?",
    "degree": r"degree|poly(nomial)?[ _]?order",
    "deriv": r"deriv(ative)?",
    "offset": r"offset",
    "weights": r"weights",
    "norm": r"norm\w*( factor| constant)?|denom\w*|divisor",
}
_LABEL = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _LABELS.items()), re.IGNORECASE)
_DEGREE_WORDS = {"quadratic": 2, "cubic": 3, "quartic": 4, "quintic": 5, "sextic": 6, "sexic": 6}
_ORDINALS = {"first": 1, "1st": 1, "second": 2, "2nd": 2, "third": 3, "3rd": 3}
_DERIV_IN_PROSE = re.compile(rf"\b(?:{'|'.join(_ORDINALS)})[ -]deriv")
_LIST = r"(\d{1,4}(?: ?(?:[,/-]|or|and) ?\d{1,4})*+)(?![\d.]\d|x\d)"
_DEGREE_IN_PROSE = re.compile(
    rf"(?:degree|poly(?:nomial)?[ _]?order)s?(?: of)?[ _:=(-]{{0,4}}{_LIST}"
    r"|(\d)(?:st|nd|rd|th)[ -](?:degree|order poly)"
)
_WINDOW_IN_PROSE = re.compile(
    rf"\bwindow(?:[ _]?(?:size|length|width))?(?: of)?[ :=]{{1,3}}{_LIST}"
    r"|(?<![\w.])(?<!least )(?<!first )(?<!last )(\d{1,4})[- ]?(?:point|pt|tap)\b"
)
_COUNT_IN_PROSE = re.compile(r"[,(] ?(\d{1,4}) (?:points|samples|taps)\b")


def label_of(text: str) -> str | None:
    match = _LABEL.fullmatch(text.strip(" \"'*.:"))
    return next(name for name in _LABELS if match[name]) if match else None


def _numbers(pattern: re.Pattern[str], text: str) -> set[int]:
    return {int(number) for match in pattern.finditer(text) for number in re.findall(r"\d+", match[0])}


def degrees_in(text: str) -> set[int]:
    """Every degree that the text mentions."""
    lowered = text.lower()
    found = {degree for word, degree in _DEGREE_WORDS.items() if word in lowered}
    found |= _numbers(_DEGREE_IN_PROSE, lowered)
    # Alone, these words too often mean something else.
    return found | {degree for word, degree in (("linear", 1), ("quad", 2)) if found and word in lowered}


def deriv_in(text: str) -> int | None:
    """The derivative that the text is about, if it speaks of one alone."""
    lowered = text.lower()
    orders = {_ORDINALS[word] for word in re.findall(r"\w+", lowered) if word in _ORDINALS}
    named = _DERIV_IN_PROSE.search(lowered) and len(orders) == 1 and "smoothing" not in lowered
    return orders.pop() if named else None


def windows_in(text: str) -> set[int]:
    """Every window that the text mentions. "25 points" is one only where the filter is named with it."""
    lowered = text.lower()
    counts = _numbers(_COUNT_IN_PROSE, lowered) if NAMES_IT_IN_FULL.search(text) else set()
    return _numbers(_WINDOW_IN_PROSE, lowered) | counts


def names_a_helper(name: str) -> bool:
    return bool(_NAMES_A_HELPER.search(name))


def names_only_taps(name: str) -> bool:
    """True of `coefficients` and `kernel5`, and not of `spencer_coeffs`."""
    words = [word.lower() for word in _WORDS_OF_A_NAME.findall(name)]
    return bool(NAMES_TAPS.search(name)) and all(map(_GENERIC_WORD.fullmatch, words))
