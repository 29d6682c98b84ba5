"""Reports as the bytes of a message."""

from __future__ import annotations

import struct
from functools import lru_cache

from stdiff_ros.diagnostics.reports import Report
from stdiff_ros.stream.stamps.clock import SECOND
from stdiff_ros.transport.wire import PREAMBLE, pack_count, pack_string


def encode_diagnostics(stamp: int, node: str, reports: list[Report]) -> bytes:
    """A diagnostic_msgs/DiagnosticArray. As objects, 100 joints' would hold up a tick."""
    data = bytearray(PREAMBLE + struct.pack("<iI", *divmod(stamp, SECOND)))
    data += pack_string("") + pack_count(len(reports))
    for report in reports:
        data.append(report.level)
        data += bytes(-len(data) % 4)
        data += (
            pack_string(f"{node}: {report.name}")
            + pack_string(report.message)
            + pack_string(report.name)
        )
        data += pack_count(len(report.values))
        if report.values:
            *pairs, (key, value) = report.values.items()
            # The next level is one byte, so no padding comes before it.
            data += (
                b"".join(map(_pair, pairs)) + pack_string(key) + pack_string(value, padded=False)
            )
    return bytes(data)


@lru_cache(1024)
def _pair(pair: tuple[str, str]) -> bytes:
    return pack_string(pair[0]) + pack_string(pair[1])
