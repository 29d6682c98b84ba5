"""Keeps `copy` and `pickle` working on compiled classes."""

from __future__ import annotations

from typing import Any


class Copyable:
    """mypyc's own `__new__` calls `__init__`, for which a copy has no arguments. This does not.

    It makes the fields slower to read. So the busiest classes give each argument a default instead.
    """

    def __new__(cls, *_arguments: Any, **_keywords: Any) -> Any:
        return object.__new__(cls)
