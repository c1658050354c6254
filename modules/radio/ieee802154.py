"""IEEE 802.15.4 at 2.4 GHz: its times in nanoseconds, its sizes in bytes, and its bit errors."""

import math

import numpy as np

BITRATE = 250_000
BIT = 4_000
BYTE = 8 * BIT
SYMBOL = 16_000
BACKOFF_SLOT = 20 * SYMBOL
ASSESSMENT = 8 * SYMBOL
TURNAROUND = 12 * SYMBOL
ACK_WAIT = 54 * SYMBOL
SHORT_SPACING = 12 * SYMBOL
LONG_SPACING = 40 * SYMBOL

PHY_HEADER = 6
#: With short addresses in one PAN, and the checksum.
MAC_HEADER = 11
ACK = 5
LONGEST_FRAME = 127
#: The longest frame that the short spacing may follow.
SHORT_FRAME = 18


def air_time(size: int) -> int:
    """Of a frame of that many bytes, its MAC header included."""
    return (size + PHY_HEADER) * BYTE


def bit_error_rate(sinr: float) -> float:
    """The standard's curve for O-QPSK, at a plain (not decibel) ratio of signal to noise and interference."""
    return sum((-1) ** k * math.comb(16, k) * math.exp(20 * sinr * (1 / k - 1)) for k in range(2, 17)) / 30


#: From this ratio on, fewer than one bit in 10^16 is wrong.
FLAWLESS = 4.0
_STEPS = 500  # to each unit of the ratio; the table is then within 0.01 % of the curve
_TABLE = [math.log1p(-bit_error_rate(sinr)) / BIT for sinr in np.arange(FLAWLESS * _STEPS + 2) / _STEPS]


def log_survival(sinr: float) -> float:
    """The logarithm of the chance that a nanosecond of a frame has no error."""
    if sinr >= FLAWLESS:
        return 0.0
    place = sinr * _STEPS
    below = int(place)
    return _TABLE[below] + (place - below) * (_TABLE[below + 1] - _TABLE[below])


def watts(dbm: float) -> float:
    return 1e-3 * math.pow(10, dbm / 10)
