"""Typed values as the text that a table would hold."""

import datetime
import math
import re


def number_text(value: float) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    # With a fourth decimal, 1.234 cannot be taken for a thousand and more.
    return str(int(value)) if value == int(value) else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))


def duration_text(span: datetime.timedelta) -> str:
    minutes, seconds = divmod(round(span.total_seconds(), 3), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
