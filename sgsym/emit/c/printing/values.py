"""Values as C. Every cast and macro call is decided here.

Arithmetic is unsigned, and so defined for every input. A value turns signed only to be widened, shifted,
compared or multiplied into twice its word, none of which can overflow.

Neither this nor a template prints `~`: on an STM8, SDCC 4.2 may complement one byte of the word twice.
"""

from collections.abc import Sequence

from sgsym.emit.c import program as p
from sgsym.emit.c.cost import is_narrowing, is_saturation, is_shift_and_add
from sgsym.emit.c.printing.listing import PIECE, Listing, bare, index_text, limb_literals, signed_literal
from sgsym.emit.c.targets import IntegerType

LONGEST_UNCHAINED = 3  # products in a sum: so few fit any core's registers in any order


def is_wide(value: p.Value) -> bool:
    return value.word > p.WIDEST_NATIVE


def _is_short(value: p.Value) -> bool:
    """Whether it is printed as a cast of a signed number that is narrower than int may be."""
    if isinstance(value, p.Convert):
        return value.word == 32 and value.value.word == 16 and value.value.signed
    return isinstance(value, p.Load) and value.array.signed and 0 < value.array.word < 32 and value.word < 64


def is_link(term: tuple[int, p.Value]) -> bool:
    """Whether a term of a sum is one multiply-add by a constant."""
    sign, value = term
    if not (isinstance(value, p.Product) and isinstance(value.left, p.Constant) and value.left.word == 32):
        return False
    return value.word == 32 or sign > 0


def is_chain(value: p.Value) -> bool:
    """Whether a sum is printed a product at a time. Given all at once, GCC runs out of registers."""
    if not isinstance(value, p.Sum):
        return False
    links = sum(map(is_link, value.terms))
    return links > (0 if value.word == 64 else LONGEST_UNCHAINED)


class ValuePrinter(Listing):
    """A value that is more than an expression puts its statements in the listing first."""

    # Values in native words.

    def _typed(self, value: p.Value) -> tuple[str, IntegerType] | None:
        """A value that C has in an exact type of its own, which spares casts."""
        match value:
            case p.Load(array=array) if array.word <= p.WIDEST_NATIVE:
                return self._element(value), IntegerType(array.word, array.signed)
            case p.Clamp():
                return self._clamp(value), IntegerType(value.word, value.value.signed)
            case p.Shift() if value.value.signed:
                return self._macro(
                    f"SHIFT{value.word}", self._signed(value.value, named=True), value.bits
                ), IntegerType(value.word, True)
            case p.High():
                factors = self._signed(value.value), self._factor(value.factor, 32)
                return self._macro("ROUNDED_HIGH" if value.rounded else "HIGH", *factors), IntegerType(
                    32, False
                )
            case p.Quotient() if value.cap:
                dividend = self._wide(value.dividend, fresh=True)
                size = f"{value.dividend.word // p.LIMB}u, {-(-(value.cap.bit_length() - 1) // p.LIMB)}u"
                return self._helper("wide_quotient", dividend, self._wide(value.divisor), size), IntegerType(
                    64, True
                )
        return None

    def _signed(self, value: p.Value, named: bool = False) -> str:
        """In the signed type of its word. If `named`, fit for a macro that reads it more than once."""
        kind = f"int{value.word}_t"
        if isinstance(value, p.Constant):
            return signed_literal(int(value.value))
        if isinstance(value, p.Convert) and value.value.word < value.word:
            return f"({kind}){self._number(value.value)}"
        typed = self._typed(value)
        if typed and p.word_range(value.word).holds(typed[1].range):
            text = typed[0] if typed[1].name == kind else f"({kind}){typed[0]}"
            return self._held(kind, text) if named and isinstance(value, p.Shift | p.Quotient) else text
        if is_chain(value):
            self._chain(name := self._part(), value, declares=True)
            return self._macro(f"SIGNED{value.word}", name)
        text = self._cast(*typed, value.word) if typed else self._word(value, breaks=True)
        simple = isinstance(value, p.Variable | p.Load)
        return self._macro(
            f"SIGNED{value.word}", text if simple else self._held(self._type(value.word), text)
        )

    def _number(self, value: p.Value) -> str:
        """In a type in which it has its true value."""
        if value.signed:
            return self._signed(value)
        return f"({self._word(value)} & 0xFFFFu)" if value.word == 16 else self._word(value)

    def _cast(self, text: str, kind: IntegerType, word: int) -> str:
        return text if kind.name == self._type(word) else f"({self._type(word)}){text}"

    def _word(self, value: p.Value, breaks: bool = False) -> str:
        """In the unsigned type of its word, or the floating-point one; in brackets unless it needs none."""
        if value.word == p.REAL and isinstance(value, p.Load):
            return self._element(value)
        if typed := self._typed(value):
            return self._cast(*typed, value.word)
        match value:
            case p.Constant():
                return self._constant(value)
            case p.Variable():
                return self._variable(value)
            case p.Sum():
                return f"({self._sum(value.terms, value.word, PIECE if breaks else ' ')})"
            case p.Product():
                return self._product(value)
            case p.Convert():
                inner = (
                    self._number(value.value)
                    if value.value.word < value.word
                    else self._narrowed(value.value)
                )
                return f"({self._type(value.word)}){inner}"
            case p.Shift():
                return f"({self._word(value.value)} >> {value.bits}u)"
            case p.Step():
                return f"(uint32_t)(({self._signed(value.value)} >= {signed_literal(value.threshold)}) ? 1u : 0u)"
            case p.Wrap():
                return self._wrap(value)
            case p.Pair():
                return self._macro("PAIR", f"&{self._samples}[{index_text(value.index)}]")
            case p.Dual():
                low, high = (factor & 0xFFFF for factor in value.factors)
                return self._macro(
                    "DUAL", self._word(value.total), self._word(value.pair), f"0x{high:04X}{low:04X}u"
                )
        assert isinstance(value, p.Quotient)
        sides = self._word(value.dividend), self._word(value.divisor)
        return self._helper(f"quotient{value.word}", *sides) if value.word else f"({' / '.join(sides)})"

    def _operand(self, value: p.Value) -> str:
        """Beside a variable, GCC takes a cast from a short type for a change of sign, and warns."""
        return f"(1u * {self._word(value)})" if _is_short(value) else self._word(value)

    def _narrowed(self, value: p.Value) -> str:
        typed = self._typed(value)
        return typed[0] if typed else self._word(value)

    def _addend(self, literal: str, word: int) -> str:
        """SDCC 4.2 adds up the constants of a sum first, in their own type: it gets 0u - v - 1u wrong."""
        return f"({self._type(word)}){literal}"

    def _sum(self, terms: Sequence[tuple[int, p.Value]], word: int, space: str, joins: bool = False) -> str:
        """If it `joins` a variable, it is added to that."""
        alike = not joins and all(_is_short(term) for _, term in terms)

        def addend(term: p.Value) -> str:
            if word and isinstance(term, p.Constant):
                return self._addend(self._constant(term), word)
            if word == p.REAL and isinstance(term, p.Product):
                return bare(self._word(term))
            return self._word(term) if alike else self._operand(term)

        (sign, first), *others = ((sign, addend(term)) for sign, term in terms)
        if sign < 0:
            first = f"{self._addend('0u', word)} - {first}" if word else f"-{first}"
        return space.join([first, *(f"{'+' if sign > 0 else '-'} {text}" for sign, text in others)])

    def _factor(self, value: int, word: int) -> str:
        """A signed constant factor."""
        literal = signed_literal(value)
        return literal if word == 16 else self._macro("SIGNED_OPAQUE", literal)

    def _product(self, value: p.Product) -> str:
        left, right, word = value.left, value.right, value.word
        if left.word < word:
            first = (
                self._factor(int(left.value), left.word)
                if isinstance(left, p.Constant)
                else self._signed(left)
            )
            return f"({self._type(word)})((int{word}_t){self._signed(right)} * {first})"
        plain = isinstance(left, p.Constant) or (_is_short(left) and _is_short(right))
        first, second = (self._word(side) if plain else self._operand(side) for side in (left, right))
        if isinstance(left, p.Constant) and word == 32 and not is_shift_and_add(int(left.value)):
            first = self._macro("OPAQUE", first)
        return f"({first} * {second})"

    def _clamp(self, value: p.Clamp) -> str:
        signed, (low, high) = value.value.signed, value.limits
        inner, bits, instruction = value.value, 0, is_saturation(value)
        if instruction and isinstance(inner, p.Shift) and inner.value.signed:
            bits, inner = inner.bits, inner.value  # the instruction shifts too
        name = self._held(IntegerType(value.word, signed).name, self._number(inner), constant=False)
        if instruction:
            self.needs.add("SATURATES")
            self._line(f"#if {self.name.upper()}_SATURATES")
            operation = f"ssat %0, #{high.bit_length() + 1}" if low else f"usat %0, #{high.bit_length()}"
            source = f"%1, asr #{bits}" if bits else "%1"
            self._line(f'__asm__("{operation}, {source}" : "=r"({name}) : "r"({name}));')
            self._line("#else")
        if bits:
            self._line(f"{name} = {self._macro('SHIFT32', name, bits)};")
        self._limit(name, value)
        if instruction:
            self._line("#endif")
        return name

    def _limit(self, name: str, value: p.Clamp) -> None:
        low, high = (signed_literal(limit) if value.value.signed else f"{limit}u" for limit in value.limits)
        if is_narrowing(value):
            with self._block(f"if ({name} != {self._macro('SIGNED16', f'(uint32_t){name}')}) {{"):
                self._line(f"{name} = ({name} < 0) ? {low} : {high};")
            return
        if value.value.range.high > value.limits.high:
            self._line(f"{name} = ({name} > {high}) ? {high} : {name};")
        if value.value.range.low < value.limits.low:
            self._line(f"{name} = ({name} < {low}) ? {low} : {name};")

    def _wrap(self, value: p.Wrap) -> str:
        word, period, low, kind = value.word, value.period, value.range.low, self._type(value.word)
        text = self._word(value.value)

        def moved(start: str, by: int) -> str:
            return f"({start} {'+' if by > 0 else '-'} {self._addend(f'{abs(by)}u', word)})" if by else start

        if period == 1 << word:
            return text
        if period.bit_count() == 1 and 2 * low == -period:
            spare = word + 1 - period.bit_length()
            top = self._macro(f"SIGNED{word}", self._held(kind, f"{text} << {spare}u"))
            return f"({kind}){self._macro(f'SHIFT{word}', top, spare)}"
        if period.bit_count() == 1:
            return moved(f"({moved(text, -low)} & {period - 1}u)", low)
        least, greatest = (end - low for end in value.value.range)
        turns = max(-(least // period), 0)
        name = self._held(kind, moved(text, turns * period - low), constant=False)
        whole_turns = greatest // period + turns
        if whole_turns > 2:
            self._line(f"{name} %= {period}u;")
        for _ in range(whole_turns if whole_turns <= 2 else 0):
            self._line(f"{name} = ({name} >= {period}u) ? ({name} - {period}u) : {name};")
        return moved(name, low)

    def _chain(self, name: str, value: p.Value, declares: bool) -> None:
        """A sum as one statement a product. Unless it `declares` the variable, that is its first term."""
        assert isinstance(value, p.Sum)
        word, terms = value.word, value.terms[not declares :]
        links = [term for term in terms if is_link(term)]
        start = [term for term in terms if not is_link(term)]
        if declares and not start:
            start = [links.pop(0)]
        if start:
            text = self._sum(start, word, PIECE, joins=not declares)
            self._line(f"{self._type(word)} {name} = {text};" if declares else f"{name} += {text};")
        for sign, product in links:
            assert isinstance(product, p.Product)
            if word == 64:
                factors = self._signed(product.right), self._signed(product.left)
                self._line(f"{self._macro('ADD_PRODUCT', name, *factors)};")
            else:
                self._line(
                    f"{name} = {self._macro('OPAQUE', name)} {'+' if sign > 0 else '-'} {self._word(product)};"
                )

    # Values in wide words.

    def _wide(self, value: p.Value, fresh: bool = False) -> str:
        """The name of an array that holds it."""
        if isinstance(value, p.Variable) and not fresh:
            return self._variable(value)
        name = self._part()
        self._line(f"uint32_t {name}[{value.word // p.LIMB}];")
        self._set_wide(name, value)
        return name

    def _set_wide(self, name: str, value: p.Value) -> None:
        count = f"{value.word // p.LIMB}u"
        source = value.value if isinstance(value, p.Convert) else value
        if isinstance(value, p.Constant) and value.range.magnitude >> 63:
            self._line(
                PIECE.join(
                    f"{name}[{n}] = {limb};"
                    for n, limb in enumerate(limb_literals(int(value.value), value.word))
                )
            )
        elif isinstance(value, p.Constant):
            self._line(f"{self._helper('wide_set', name, count, value.value)};")
        elif isinstance(value, p.Load) and value.array.word > p.WIDEST_NATIVE:
            self.needs.add("READ32")
            self._line(
                f"{self._helper('wide_read', name, count, self._element(value), f'{value.array.word // p.LIMB}u')};"
            )
        elif isinstance(value, p.Load) or not is_wide(source):
            text = self._element(value) if isinstance(value, p.Load) else self._number(source)
            self._line(f"{self._helper('wide_set', name, count, text)};")
        elif isinstance(value, p.Variable | p.Convert):
            self._line(
                f"{self._helper('wide_copy', name, count, self._wide(source), f'{source.word // p.LIMB}u')};"
            )
        else:
            self._line(f"{self._helper('wide_set', name, count, 0)};")
            self._accumulate(name, value.terms if isinstance(value, p.Sum) else ((1, value),))

    def _accumulate(self, name: str, terms: Sequence[tuple[int, p.Value]]) -> None:
        for sign, term in terms:
            count = f"{term.word // p.LIMB}u"
            if isinstance(term, p.Product) and sign > 0:
                call = self._helper(
                    "wide_add_product", name, count, *map(self._wide, (term.left, term.right))
                )
            else:
                call = self._helper(
                    "wide_add", name, count, self._wide(term), "true" if sign < 0 else "false"
                )
            self._line(f"{call};")
