"""No source files import each other in a circle. import-linter holds the layers, but not this."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import vertisync


def imports_by_module(package):
    """Those inside functions and for type checkers count too."""
    paths = {".".join(path.relative_to(package.parent).with_suffix("").parts): path for path in package.rglob("*.py")}
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}

    def imported(node):
        if isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            return {name if name in paths else node.module for name in names}
        return {alias.name for alias in node.names} if isinstance(node, ast.Import) else set()

    return {
        name: {each for node in ast.walk(ast.parse(path.read_bytes())) for each in imported(node) if each in paths}
        for name, path in paths.items()
    }


def test_the_source_has_no_circle():
    imports = imports_by_module(Path(vertisync.__file__).parent)
    assert "vertisync.agents.vehicle" in imports["vertisync.agents.world"]
    TopologicalSorter(imports).prepare()


def test_a_circle_through_a_function_is_found(tmp_path):
    (tmp_path / "one.py").write_text(f"from {tmp_path.name} import other")
    (tmp_path / "other.py").write_text(f"def later():\n    from {tmp_path.name}.one import other")
    with pytest.raises(CycleError):
        TopologicalSorter(imports_by_module(tmp_path)).prepare()
