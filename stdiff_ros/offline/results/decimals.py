"""A float as text, just as `repr` writes it. Compiled, this takes a third of the time.

`repr` gives the fewest digits that read back as the same float, and finds them with big integers.
For floats of everyday size, one exact product is enough. All others are left to `repr`.
"""

from __future__ import annotations

from math import floor
from typing import Final

_SMALLEST: Final = 1e-4
_LARGEST: Final = 1e15
"""Between these, `repr` writes no exponent, and the powers of ten that are needed are exact."""
_SEVENTEEN_DIGITS: Final = 1e16
_SPLITTER: Final = 134217729.0  # 2**27 + 1
_ABOUT_ONE_GAP: Final = 1.4e-16
"""Times a float, this is 0.63 to 1.26 of the gap to the next, so adding it gives the next."""
_TOO_CLOSE: Final = 1e-9
_BELOW_ONE: Final = ("0.", "0.0", "0.00", "0.000")


def shortest(number: float) -> str:
    size = abs(number)
    if not _SMALLEST <= size < _LARGEST:
        return repr(number)
    power, places = (1e16, 16) if size < 10.0 else (10.0, 1)
    while size * power < _SEVENTEEN_DIGITS:
        power *= 10.0
        places += 1
    # size·power is exactly `whole` + `fraction`. All within `reach` of it reads back as `size`.
    error = _product_error(size, power)
    carry = floor(error)
    whole, fraction = int(size * power) + carry, error - float(carry)
    gap = (size + size * _ABOUT_ONE_GAP) - size
    if gap != size - (size - size * _ABOUT_ONE_GAP):  # Beside a power of two, the gaps differ.
        return repr(number)
    reach = 0.5 * gap * power

    unit = 100  # To 15 digits, then 16, then 17, which always do.
    while True:
        below = float(whole % unit) + fraction
        above = float(unit) - below
        distance = min(below, above)
        if abs(distance - reach) < _TOO_CLOSE or abs(below - above) < _TOO_CLOSE:
            return repr(number)
        if distance < reach:
            break
        unit //= 10
    digits = whole - whole % unit + (0 if below < above else unit)
    while places > 1 and digits % 10 == 0:
        digits //= 10
        places -= 1

    text, sign = str(digits), "-" if number < 0.0 else ""
    point = len(text) - places
    if point <= 0:
        return f"{sign}{_BELOW_ONE[-point]}{text}"
    return f"{sign}{text[:point]}.{text[point:]}"


def _product_error(a: float, b: float) -> float:
    """a·b less its rounded value, exactly (Dekker, 1971)."""
    a_high, b_high = _high_half(a), _high_half(b)
    a_low, b_low = a - a_high, b - b_high
    return (a_high * b_high - a * b) + a_high * b_low + a_low * b_high + a_low * b_low


def _high_half(number: float) -> float:
    scaled = _SPLITTER * number
    return scaled - (scaled - number)
