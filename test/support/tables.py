"""Tables from a header and a template for their rows."""

import re
from datetime import datetime, timedelta
from itertools import count

EPOCH = 1_790_000_000_123_456_789
_START = datetime(2026, 3, 1, 11, 59, 59, 900_000)


def signal(number, k):
    """Rises and falls, and differs from column to column. Exactly rounded, so platforms agree."""
    return f"{number + (number + 1) * k * (37 - k) / 4000:.4f}"


def render(header, row="", rows=40):
    """Rows at 100 Hz. Each `@` in `row` is a signal of its own. Without `row`, the header's first
    column is the time in seconds, and the others are signals."""
    row = row or "{s:.2f}" + ",@" * header.splitlines()[-1].count(",")
    lines = [header] if header else []
    for k in range(rows):
        ns = EPOCH + k * 10**7
        line = row.format(
            k=k,
            s=k / 100,
            ms=10 * k,
            us=10_000 * k,
            ns=ns,
            sec=ns // 10**9,
            nanosec=ns % 10**9,
            iso=(_START + timedelta(0, k / 100)).isoformat(timespec="milliseconds"),
            uneven=min(k, 20) / 100 + max(k - 20, 0) / 25,
        )
        lines.append(re.sub("@", lambda _, k=k, n=count(): signal(next(n), k), line))  # noqa: B008
    return "\n".join(lines) + "\n"
