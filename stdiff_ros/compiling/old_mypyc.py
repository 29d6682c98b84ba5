"""Works around the faults of mypyc 1.9, with which colcon compiles on Ubuntu 24.04.

Delete this, and its step in CI, once that Ubuntu is no longer supported.
"""

from __future__ import annotations

import re
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from mypy.nodes import ClassDef
from mypy.types import UnboundType

FIXED_IN = (1, 19)

_BLANK_ABOVE_A_CLASS = re.compile(r"^(?=\nclass \w+\b(?!\((Enum|NamedTuple)\)))", re.MULTILINE)
_HINT = "@mypyc_attr(allow_interpreted_subclasses=True)"
_IMPORT_OF_THE_HINT = "MYPY = False\nif MYPY: from mypy_extensions import mypyc_attr\n"


def mypycify(flags: list[str], files: list[str], library: str) -> Any:
    """As mypyc's function of this name. It edits `files`."""
    _keep_classes_copyable(files)
    _prepare_modules(_interpreted("mypyc.codegen.emitmodule"))
    words = [*flags, "--disable-error-code=used-before-def", *files]
    return _interpreted("mypyc.build").mypycify(words, debug_level="0", separate=[(files, library)])


def _keep_classes_copyable(files: list[str]) -> None:
    """It ignores the `__new__` of `Copyable`. A hint on each class does the same, at some cost.

    The hint takes the place of a blank line, so that tracebacks name the right lines.
    """
    Path("stdiff_ros/core/copyable.py").write_text("\nclass Copyable: pass\n")
    for file in map(Path, files):
        source = _BLANK_ABOVE_A_CLASS.sub(_HINT, file.read_text(encoding="utf-8"))
        file.write_text(source + _IMPORT_OF_THE_HINT, encoding="utf-8")


def _prepare_modules(emitter: Any) -> None:
    """It takes modules in a random order, and fails on a class that comes before its base."""
    compile_modules = emitter.compile_scc_to_ir

    def prepared(modules: list[Any], *rest: Any) -> Any:
        for module in modules:
            _quote_field_types(module)
        return compile_modules(sorted(modules, key=_depth_and_name), *rest)

    emitter.compile_scc_to_ir = prepared


def _depth_and_name(module: Any) -> tuple[int, str]:
    return max((len(node.info.mro) for node in _classes(module)), default=0), module.fullname


def _quote_field_types(module: Any) -> None:
    """It looks up a named tuple's types by their last name, and so misses `struct.Struct`."""
    for node in _classes(module):
        for field in node.defs.body if node.info.is_named_tuple else ():
            annotation = getattr(field, "unanalyzed_type", None)
            if isinstance(annotation, UnboundType):
                annotation.original_str_expr = annotation.name


def _classes(module: Any) -> list[Any]:
    return [node for node in module.defs if isinstance(node, ClassDef)]


def _interpreted(name: str) -> Any:
    """Import one of mypyc's modules from its source, since a compiled one cannot be changed."""
    spec = find_spec(name)
    binary = Path(str(spec and spec.origin))
    source = binary.with_name(f"{name.rpartition('.')[2]}.py")
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(source)
    exec(compile(source.read_bytes(), source, "exec"), vars(module))
    return module
