"""Reads a formula as papers and programs write it. No part of the text is ever run."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from sgsym.core.errors import ParameterError, shown
from sgsym.core.numerals import plain_minus, read_rational
from sgsym.verify.formula.quotients import Arithmetic, Quotient, too_large

MOST_CHARACTERS = 50_000
MOST_EXPONENT = 100
MOST_DEPTH = 50
NAME = re.compile(r"[^\W\d]\w{0,15}")
_TOKEN = re.compile(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|([^\W\d]\w*)|(\*\*|\S)")
_LEFT_SIDE = re.compile(r"\s*[^\W\d][\w{}(),\[\] ]{0,30}=")
_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹·×⋅", "-0123456789***")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}


class _Token(NamedTuple):
    kind: str  # "number", "name", "end", or the sign itself
    text: str
    start: int


def _tokens(text: str, letters: Sequence[str]) -> Iterator[_Token]:
    left_side = _LEFT_SIDE.match(text)
    for match in _TOKEN.finditer(text, left_side.end() if left_side else 0):
        if match[2] and match[2] not in letters and set(match[2]) <= set(letters):
            yield from (_Token("name", letter, match.start() + n) for n, letter in enumerate(match[2]))
        else:
            kind = "number" if match[1] else "name" if match[2] else match[3].replace("**", "^")
            yield _Token(kind, match[0], match.start())
    yield _Token("end", "", len(text))


class _Parser:
    """sum = product {± product};  product = signed {[*/] signed};  signed = {±} atom [^ signed]"""

    def __init__(self, text: str, letters: Sequence[str], arithmetic: Arithmetic) -> None:
        self.text, self.letters, self.arithmetic = text, letters, arithmetic
        self.tokens, self.depth = _tokens(text, letters), 0
        self.next = next(self.tokens)

    def take(self) -> _Token:
        taken, self.next = self.next, next(self.tokens, self.next)
        return taken

    def error(self, problem: str, token: _Token) -> ParameterError:
        where = "at its end" if token.kind == "end" else f"at {shown(self.text[token.start :][:20])}"
        return ParameterError("formula", f"formula, {where}: {problem}")

    def sum(self, closing: str) -> Quotient:
        total = self.product()
        while self.next.kind in ("+", "-"):
            total = self.arithmetic.add(total, self.product())
        if (last := self.take()).kind != closing:
            wanted = "" if closing == "end" else f" or {closing}"
            raise self.error(f"expected one of + - * / ^{wanted}", last)
        return total

    def product(self) -> Quotient:
        result, divided = self.signed(), False
        while self.next.kind in ("*", "/", "name", *_BRACKETS):
            if self.next.kind in ("*", "/"):
                divided = self.take().kind == "/"
            elif divided:
                raise self.error("a/bc can be read in two ways; write a/(b*c) or (a/b)*c", self.next)
            factor = self.signed()
            result = self.arithmetic.multiply(result, self.arithmetic.invert(factor) if divided else factor)
        return result

    def signed(self) -> Quotient:
        self.depth += 1
        if self.depth > MOST_DEPTH:
            raise too_large(f"it is nested over {MOST_DEPTH} deep")
        sign = 1
        while self.next.kind in ("+", "-"):
            sign *= -1 if self.take().kind == "-" else 1
        value = self.atom()
        if self.next.kind == "^":
            self.take()
            value = self.arithmetic.power(value, self.exponent())
        self.depth -= 1
        return Quotient(sign * value.top, value.bottom)

    def exponent(self) -> int:
        start, (top, bottom) = self.next, self.signed()
        value = Fraction(int(top.LC), int(bottom.LC)) if top.is_ground and bottom.is_ground else None
        if value is None or value.denominator != 1 or abs(value) > MOST_EXPONENT:
            raise self.error(
                f"an exponent must be a whole number from -{MOST_EXPONENT} to {MOST_EXPONENT}", start
            )
        return value.numerator

    def atom(self) -> Quotient:
        token = self.take()
        if token.kind in _BRACKETS:
            return self.sum(_BRACKETS[token.kind])
        if token.kind == "name":
            if token.text not in self.letters:
                known = " and ".join(self.letters)
                advice = "there are no functions, and --window-letter and --place-letter name others"
                raise self.error(f"the letters are {known}; {advice}", token)
            ring = self.arithmetic.ring
            return Quotient(ring.gens[self.letters.index(token.text)], ring.one)
        if token.kind != "number":
            raise self.error("expected a number, a letter or a bracket", token)
        if (number := read_rational(token.text)) is None:
            raise too_large(f"{shown(token.text)} has too many digits")
        return Quotient(*map(self.arithmetic.ring, number.as_integer_ratio()))


def parse(text: object, letters: Sequence[str], arithmetic: Arithmetic) -> Quotient:
    """The value of `text`, whose `letters` are the ring's variables. A left side such as "C_i =" is skipped."""
    if not isinstance(text, str):
        raise ParameterError("formula", f"formula must be text, not {shown(text)}")
    if len(text) > MOST_CHARACTERS:
        raise too_large(f"it has over {MOST_CHARACTERS:,} characters")
    plain = _SUPERSCRIPTS.sub(lambda match: f"^({match[0]})", plain_minus(text)).translate(_PLAIN)
    return _Parser(plain, letters, arithmetic).sum("end")
