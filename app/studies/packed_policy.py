"""A policy as it is sent to workers, with a digest of its code that tells a study whether finished runs still count."""

import ast
import hashlib
import pickle
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from io import BytesIO
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Self

import cloudpickle

from vertisync.core.errors import InputError, RunError
from vertisync.planner.policies import PolicyChoice, find_policy, is_built_in
from vertisync.planner.tracebacks import is_library

# What Python and cloudpickle note for themselves, and what can differ between definitions that behave alike.
_INCIDENTAL = {
    *("__dict__", "__weakref__", "__slotnames__", "_abc_impl", "_cloudpickle_submodules"),
    *("__doc__", "__file__", "__firstlineno__"),
}


@dataclass(frozen=True)
class PackedPolicy:
    """A pickled policy, with digests of its `code` and of the user's `modules` that it needs."""

    name: str
    pickled: bytes
    code: str
    modules: dict[str, str]

    @classmethod
    def pack(cls, name: str, policy: PolicyChoice) -> Self:
        """Pack a policy. Raises `InputError` if it cannot be found or pickled."""
        if not is_built_in(policy):
            find_policy(policy)
        try:
            pickled = cloudpickle.dumps(policy)
        except (pickle.PicklingError, TypeError, ValueError, RecursionError) as error:
            raise InputError(
                f"policy {name!r} cannot be sent to a worker: {error}; give its class, "
                "and let that open files, locks and solvers in its __init__"
            ) from error
        return cls(name, pickled, *code_digests(policy))

    def unpacked(self) -> PolicyChoice:
        """A copy for one run, so that none starts from what another has left."""
        policy: PolicyChoice = pickle.loads(self.pickled)
        return policy

    def for_worker(self) -> PolicyChoice:
        """The `unpacked` policy. Raises `RunError` unless this process has the code that the study began with."""
        find_policy(choice := self.unpacked())
        for module, digest in self.modules.items():
            if _loaded_digest(module) not in (digest, None):
                raise RunError(f"a worker has other code in {module} than the study began with; restart or update it")
        return choice


def code_digests(policy: PolicyChoice) -> tuple[str, dict[str, str]]:
    """A digest of all the code that decides how a policy behaves, and one for each of the user's modules in it.

    That code is VertiSync's own source, the policy's module with the user's modules that it imports, and the policy's
    pickle. For a policy from a notebook or a script, the pickle holds its definitions and the values that they use.
    """
    if isinstance(policy, str):
        home, pickled = "" if is_built_in(policy) else policy.partition(":")[0], b""
        named = {home}
    else:
        home = getattr(policy, "func", policy).__module__
        pickled, named = _stable_pickle(policy)
    modules = _source_digests(named, home.partition(".")[0])
    return _digest([_own_source(), pickled, *sorted(modules.items())]), modules


@cache
def _loaded_digest(module: str) -> str | None:
    """A digest of a module's source file, as this process first found it: it imports a module only once."""
    spec = _spec_of(module)
    return _digest([Path(spec.origin).read_bytes()]) if spec and spec.origin and spec.has_location else None


def _stable_pickle(policy: PolicyChoice) -> tuple[bytes, set[str]]:
    """A pickle that is the same in every session, and the names of the modules that the policy may use."""
    pickler = _StablePickler(file := BytesIO())
    try:
        pickler.dump(policy)
    except Exception:
        # Whatever cannot be hashed may have changed.
        file.write(uuid.uuid4().bytes)
    # A name in a function may be a module that it imports, or a part of a package that it uses.
    parts = {f"{module}.{name}" for module in pickler.modules for name in pickler.names}
    return file.getvalue(), pickler.modules | pickler.names | parts


class _StablePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles without the ids, file names and line numbers in which sessions differ. The result cannot be loaded."""

    def __init__(self, file: BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()
        self.names: set[str] = set()

    def persistent_id(self, value: Any) -> object:
        """What stands in for a value; None to pickle the value itself."""
        if isinstance(value, CodeType):
            self.names.update(value.co_names)
            return value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
        if type(value) is str:
            # A copy, since a pickle also records which equal strings are one object.
            return ascii(value)
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if type(value) is dict and not _INCIDENTAL.isdisjoint(value):
            return [item for item in value.items() if item[0] not in _INCIDENTAL]
        return None

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
        elif isinstance(value, type | FunctionType) and reduced is NotImplemented:
            self.modules.add(value.__module__)
        elif isinstance(value, type) and len(reduced) > 2:
            # A class that is pickled with its members, to which cloudpickle would give a random id.
            return object, (), (value.__name__, value.__bases__, dict(vars(value)))
        return reduced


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
    home = Path(__file__).parent.parent
    parts = ("core", "solver", "planner", "agents")
    paths = (path for part in parts for pattern in ("*.py", "*.csv") for path in sorted((home / part).rglob(pattern)))
    return _digest(path.read_bytes() for path in paths)


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(repr(part).encode())
    return digest.hexdigest()[:32]
