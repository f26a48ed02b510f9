"""Plain decimals such as -12.5 or 1.25e-01, parsed from bytes by whole-array arithmetic.

This is several times quicker than ``numpy.loadtxt``, and gives the same floats. Eight characters
at a time are held in a little-endian word, whose lowest byte is the first of them.
"""

import numpy as np
from numpy.typing import NDArray

from covpath._engine.records import Floats

from .grid import Flags, Places

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]

# The longest cell that is parsed, and so the bytes that must precede the first.
MARGIN = 24
_U = np.uint64
_EACH_BYTE = 0x0101010101010101
# By the count of a word's last characters that belong to the cell.
_TAILS = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], _U)
# These powers of ten are floats, exactly.
_POWERS = np.array([float(10**k) for k in range(23)])


def parse(text: Bytes, starts: Places, ends: Places, mark: str) -> tuple[Floats, Flags]:
    """The cells' values, and which of them are plain decimals. The others' values mean nothing."""
    is_negative = text.take(starts) == ord("-")
    lengths = ends - starts
    lengths -= is_negative
    exponents = None
    # A few numbers with exponents are cheaper left to Python.
    if (text.take(ends[:64] - 4) | 0x20 == ord("e")).sum() > 8:
        exponents, sizes = _exponents(text, ends, lengths)
        ends, lengths = ends - sizes, lengths - sizes
    if (longest := lengths.max()) <= 1 and exponents is None:
        digits = text.take(ends - 1) - np.uint8(ord("0"))
        values, is_plain = digits.astype(np.float64), (digits < 10) & (lengths == 1)
    else:
        count = 1 if longest <= 8 else 2 if longest <= 16 else 3
        # Where few cells are long, only they pay for it.
        are_few = count > 1 and 2 * np.count_nonzero(lengths > 8) < len(ends)
        whole, decimals, is_plain = _digits(text, ends, lengths, 1 if are_few else count, mark)
        if are_few and len(long := np.flatnonzero(is_plain & (lengths > 8))):
            found = _digits(text, ends[long], lengths[long], count, mark)
            whole[long], decimals[long], is_plain[long] = found
        values, is_sure = _scaled(whole, decimals if exponents is None else decimals - exponents)
        is_plain &= is_sure & (lengths <= MARGIN)
    values.view(_U)[:] |= is_negative.astype(_U) << _U(63)
    return values, is_plain


def short_cells(text: Bytes, starts: Places, ends: Places) -> Words:
    """Cells of up to eight bytes, each as one word."""
    return _last_words(text, ends, 1)[:, 0] & _TAILS.take(ends - starts)


def _last_words(text: Bytes, ends: Places, count: int) -> Words:
    size = 8 * count
    windows = np.ndarray(len(text) - size + 1, f"V{size}", text, strides=(1,))
    return windows[ends - size].view("<u8").reshape(-1, count)


def _exponents(text: Bytes, ends: Places, lengths: Places) -> tuple[Places, Places]:
    """The value and the length of an ending such as e-05, or zeros."""
    letter, sign, tens, units = (text.take(ends - k) for k in (4, 3, 2, 1))
    tens, units = tens - np.uint8(ord("0")), units - np.uint8(ord("0"))
    signs = (sign == ord("+")).astype(np.intp) - (sign == ord("-"))
    signs *= (letter | 0x20 == ord("e")) & (tens < 10) & (units < 10) & (lengths > 4)
    return signs * (10 * tens + units), 4 * abs(signs)


def _digits(
    text: Bytes, ends: Places, lengths: Places, count: int, mark: str
) -> tuple[Words, NDArray[np.int64], Flags]:
    """As `_word`, from the last ``count`` words of each cell."""
    words = _last_words(text, ends, count)
    whole, decimals, has_mark, is_plain = _word(words[:, -1], lengths, mark)
    is_plain &= lengths > has_mark
    for k in range(1, count):
        part, places, is_here, is_fine = _word(words[:, -1 - k], lengths - 8 * k, mark)
        is_plain &= is_fine & ~(has_mark & is_here)
        if k == 2:
            # Nineteen digits fit in a word.
            is_plain &= part < 1000
        part *= np.where(has_mark, _U(10 ** (8 * k - 1)), _U(10 ** (8 * k)))
        whole += part
        decimals += places + is_here * np.int64(8 * k)
        has_mark |= is_here
    return whole, decimals, is_plain


def _scaled(whole: Words, decimals: NDArray[np.int64]) -> tuple[Floats, Flags]:
    """Whole numbers over powers of ten, and whether each is surely the nearest float."""
    powers, is_exact = _POWERS.take(decimals, mode="clip"), decimals.view(_U) < len(_POWERS)
    if whole.max() < 2**53:
        # One division of exact floats rounds correctly.
        return whole.view(np.int64) / powers, is_exact
    values, is_sure = _quotients(whole, powers)
    return values, is_sure & is_exact


def _word(word: Words, lengths: Places, mark: str) -> tuple[Words, NDArray[np.int64], Flags, Flags]:
    """Its digits as a number, how many follow the mark, whether it has one, and nothing else."""
    digits = word ^ _U(ord("0") * _EACH_BYTE)
    digits &= _TAILS.take(lengths, mode="clip")
    # A 1 in each byte that is above 9. There may be one such, and it must be the mark.
    other = digits + _U(0x76 * _EACH_BYTE)
    other |= digits
    other >>= _U(7)
    other &= _U(_EACH_BYTE)
    has_mark = other != 0
    digits ^= other * _U(ord(mark) ^ ord("0"))
    before = other - has_mark
    faults = other * _U(0xFF)
    faults &= digits
    faults |= other & before
    # The digits before the mark move up into its place.
    before &= digits
    before *= _U(0xFF)
    digits += before
    other *= _U(0x0706050403020100)
    other >>= _U(56)
    # Neighbours are joined: digits to pairs, those to fours, and those to all eight.
    for width, lanes in (1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, None):
        digits *= _U((10**width << 8 * width) + 1)
        digits >>= _U(8 * width)
        if lanes:
            digits &= _U(lanes)
    return digits, other.view(np.int64), has_mark, faults == 0


def _quotients(whole: Words, powers: Floats) -> tuple[Floats, Flags]:
    """For numerators that no float holds, and whether the rounding is beyond doubt.

    A first quotient is corrected by its remainder, which Dekker's product gives exactly.
    """
    high = whole.astype(np.float64)
    low = (whole - high.astype(_U)).view(np.int64)
    first = high / powers
    product = first * powers
    (a, b), (c, d) = _halves(first), _halves(powers)
    error = ((a * c - product) + a * d + b * c) + b * d
    correction = ((high - product) - error + low) / powers
    values = first + correction * (1 + 1e-9)
    return values, values == first + correction * (1 - 1e-9)


def _halves(x: Floats) -> tuple[Floats, Floats]:
    """Two terms of 26 bits each, whose products are exact."""
    scaled = x * (2.0**27 + 1)
    upper = scaled - (scaled - x)
    return upper, x - upper
