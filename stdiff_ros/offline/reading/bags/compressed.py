"""The compressions that bags use. `rosbags` brings both libraries with it."""

import sys

import lz4.frame  # type: ignore[import-untyped]

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["decompress", "zstd"]


def decompress(data: bytes, compression: str) -> bytes:
    """`compression` is as MCAP names it, and empty for none."""
    if compression == "zstd":
        return zstd.decompress(data)
    if compression == "lz4":
        return bytes(lz4.frame.decompress(data))
    if compression:
        raise ValueError(f"its compression, {compression!r}, is neither zstd nor lz4")
    return data
