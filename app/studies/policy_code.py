"""A digest of the code behind a policy, by which a study knows whether runs that it has done still count."""

import ast
import hashlib
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

import vertisync
from vertisync.planner.policies import PolicyChoice, is_built_in
from vertisync.planner.tracebacks import is_library

# What Python keeps in a class for itself, and what changes when a definition only moves.
_BOOK_KEEPING = {"__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"}


def code_of(policy: PolicyChoice) -> tuple[str, dict[str, str]]:
    """A digest of all the code that decides how a policy behaves, and one for each of the user's modules in it.

    That code is VertiSync's own source, the policy's module with the user's modules that it imports and, for a policy
    from a notebook or a script, its definitions and the values that they use.
    """
    definition = _Definition()
    if not isinstance(policy, str):
        definition.add(policy)
    elif not is_built_in(policy):
        definition.modules.add(policy.partition(":")[0])
    home = policy.partition(":")[0] if isinstance(policy, str) else getattr(policy, "func", policy).__module__
    modules = _source_digests(definition.modules, home.partition(".")[0])
    return _digest([_own_source(), *definition.parts, *sorted(modules.items())]), modules


def source_digest(module: str) -> str | None:
    """A digest of a module's source file; None if it has none."""
    spec = _spec_of(module)
    return _digest([Path(spec.origin).read_bytes()]) if spec and spec.origin and spec.has_location else None


class _Definition:
    """What a pickle of a value would hold, without the ids and file names in which two sessions differ."""

    def __init__(self) -> None:
        self.parts: list[object] = []
        self.modules: set[str] = set()
        # Each with its place among the parts. Holding on to it keeps its id from being used again.
        self._seen: dict[int, tuple[int, object]] = {}

    def add(self, value: object) -> None:
        try:
            self._visit(value)
        except Exception:
            # Whatever cannot be looked into may have changed.
            self.parts.append(uuid.uuid4())

    def _visit(self, value: Any) -> None:
        if isinstance(value, str | bytes | int | float | complex | None):
            self.parts.append(value)
        elif isinstance(value, tuple) or id(value) not in self._seen:
            self._seen[id(value)] = len(self.parts), value
            self.parts.append(type(value).__name__)
            for part in self._parts_of(value):
                self._visit(part)
            self.parts.append(...)
        else:
            self.parts.append(self._seen[id(value)][0])

    def _parts_of(self, value: Any) -> Iterable[object]:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, type | FunctionType) and _is_importable(value):
            self.modules.add(value.__module__)
            return value.__module__, value.__qualname__
        if isinstance(value, type):
            return value.__bases__, *(item for item in vars(value).items() if item[0] not in _BOOK_KEEPING)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if type(value) in (tuple, list, dict):
            return list(value.items() if type(value) is dict else value)
        reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        return [reduced] if isinstance(reduced, str) else [list(x) if isinstance(x, Iterator) else x for x in reduced]

    def _function_parts(self, function: FunctionType) -> list[object]:
        names = sorted(_names_in(function.__code__))
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        # A name may also be a module that the function imports, or a part of one that it uses.
        packages = ["", *(f"{each.__name__}." for each in used.values() if isinstance(each, ModuleType))]
        self.modules.update(package + name for package in packages for name in names)
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, used]


def _is_importable(definition: type | FunctionType) -> bool:
    home = definition.__module__
    return home != "__main__" and home in sys.modules and "<" not in definition.__qualname__


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(each) for each in code.co_consts if isinstance(each, CodeType)))


def _source_digests(named: set[str], own_package: str) -> dict[str, str]:
    """Of these modules and those that they import. Of installed packages, only the policy's own counts."""
    digests, waiting, seen = {}, list(named), set[str]()
    while waiting:
        if (name := waiting.pop()) in seen or not name:
            continue
        seen.add(name)
        spec, package = _spec_of(name), name.partition(".")[0]
        if not (spec and spec.origin and spec.has_location) or package in ("vertisync", "__main__"):
            continue
        if package == own_package or not is_library(spec.origin):
            digests[name] = _digest([source := Path(spec.origin).read_bytes()])
            waiting += [name.rpartition(".")[0], *_imports_in(source, spec.parent)]
    return digests


def _spec_of(name: str) -> ModuleSpec | None:
    """Where a module would be imported from. Nothing is imported."""
    parent = name.rpartition(".")[0]
    with suppress(ImportError, ValueError):
        if not parent:
            return find_spec(name)
        if (above := _spec_of(parent)) and above.submodule_search_locations:
            return PathFinder.find_spec(name, list(above.submodule_search_locations))
    return None


def _imports_in(source: bytes, package: str | None) -> Iterator[str]:
    with suppress(SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


@cache
def _own_source() -> str:
    """A checkout can be edited with no change to its version."""
    home = Path(vertisync.__file__).parent
    parts = ("core", "solver", "planner", "agents")
    paths = (path for part in parts for pattern in ("*.py", "*.csv") for path in sorted((home / part).rglob(pattern)))
    return _digest(path.read_bytes() for path in paths)


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(repr(part).encode())
    return digest.hexdigest()[:32]
