"""Exact numbers in the forms that users see."""

import math
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction


def as_number(value: Fraction | int) -> int | float:
    """An `int` where the value is whole or beyond all floats, else the nearest `float`."""
    return int(value) if value.denominator == 1 or abs(int(value)) > 10**300 else float(value)


def _digits(whole: int) -> str:
    return str(Decimal(whole))  # `str` alone refuses more than a few thousand digits


def as_decimal(value: Fraction) -> str:
    """A number with all its decimal digits, or as a float if they have no end."""
    if value < 0:
        return f"-{as_decimal(-value)}"
    places = value.denominator.bit_length()
    if 10**places % value.denominator:  # a cost with a division can have no end of digits
        return repr(as_number(value))
    whole, part = divmod(int(value * 10**places), 10**places)
    return f"{_digits(whole)}.{_digits(part).zfill(places)}".rstrip("0").rstrip(".")


def in_decimals(value: Fraction) -> str:
    """A number of either sign, in full unless its digits are very many or have no end.

    >>> in_decimals(Fraction(-5, 2)), in_decimals(Fraction(1, 3))
    ('-2.5', '0.3333333333333333')
    """
    text = in_brief(value)
    is_decimal = not text.startswith(("(/", "about"))
    return repr(float(value)) if not is_decimal and abs(value) < 10**300 else text


def as_pddl(value: Fraction | int) -> str:
    """A number in full, as a quotient if its digits have no end.

    >>> as_pddl(Fraction(-5, 2)), as_pddl(Fraction(1, 3))
    ('-2.5', '(/ 1 3)')
    """
    if value.denominator == 1:
        return _digits(value.numerator)
    if 10 ** value.denominator.bit_length() % value.denominator:
        return f"(/ {_digits(value.numerator)} {_digits(value.denominator)})"
    return as_decimal(Fraction(value))


def common_step(numbers: Collection[Fraction | int]) -> Fraction:
    """The greatest number of which all these are whole multiples; 0 if they are all 0.

    >>> common_step([Fraction(3, 2), -6, 0])
    Fraction(3, 2)
    """
    return Fraction(
        math.gcd(*(number.numerator for number in numbers)),
        math.lcm(*(number.denominator for number in numbers)),
    )


def in_brief(value: Fraction) -> str:
    """A number for a message: in full, unless it has very many digits.

    >>> in_brief(Fraction(77, 2)), in_brief(Fraction(-(10**5000), 3))
    ('38.5', 'about -10^5000')
    """
    if max(value.numerator.bit_length(), value.denominator.bit_length()) <= 200:
        return as_pddl(value)
    power = math.log10(abs(value.numerator)) - math.log10(value.denominator)
    if abs(power) < 300:
        return f"about {float(value):.15g}"
    sign = "-" if value < 0 else ""
    return f"about {sign}10^{power:.0f}"
