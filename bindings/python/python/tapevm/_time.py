"""Times and durations as the native module takes them."""

from datetime import datetime, timedelta, timezone
from fractions import Fraction
from math import isfinite
from numbers import Integral

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_LONGEST = 2**63 - 1


def nanoseconds(duration: timedelta | float) -> int:
    """A timedelta or a number of seconds, cut to what 64 bits hold."""
    if isinstance(duration, timedelta):
        whole = duration // timedelta(microseconds=1) * 1000
    elif isfinite(duration):
        # numpy's numbers would overflow in their own width.
        seconds = int(duration) if isinstance(duration, Integral) else float(duration)
        whole = round(Fraction(seconds) * 10**9)
    else:
        raise ValueError(f"{duration} is no number of seconds")
    return max(-_LONGEST, min(whole, _LONGEST))


def since_epoch(time: datetime | float) -> int:
    """Nanoseconds from 1970 to a datetime, or to a number of seconds as `time.time` gives."""
    if not isinstance(time, datetime):
        return nanoseconds(time)
    if time.utcoffset() is None:
        raise ValueError(f"{time!r} has no time zone, so it could be any of many times")
    return nanoseconds(time - _EPOCH)
