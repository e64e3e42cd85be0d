"""Imports go one way, and a table lookup loads nothing that compiles."""

import ast
import graphlib
import importlib.util
import pkgutil
import subprocess
import sys

import mcgen

LAYERS = """
errors version quiet memory files checks notation kernels formulas report usercode distribution
designs samples estimators families model nulls tallies simulation storage asymptotic lookup reader
gof bounds studies audit plot cli tables
""".split()  # noqa: SIM905


def imports(name):
    spec = importlib.util.find_spec(name)
    for node in ast.walk(ast.parse(spec.loader.get_source(name))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), spec.parent)
            yield from (
                f"{base}.{each.name}" if f"{base}.{each.name}" in MODULES else base
                for each in node.names
            )


MODULES = {found.name for found in pkgutil.walk_packages(mcgen.__path__, "mcgen.")}
for extra in ("mcgen.kernels", "mcgen.tables"):
    paths = importlib.import_module(extra).__path__
    MODULES |= {extra, *(found.name for found in pkgutil.walk_packages(paths, extra + "."))}


def test_imports_go_one_way():
    graph = {name: set(imports(name)) for name in MODULES - {"mcgen.__main__"}}
    for name, used in graph.items():
        layer = LAYERS.index(name.split(".")[1])
        assert [each for each in used if LAYERS.index(each.split(".")[1]) > layer] == [], name
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_a_lookup_loads_no_compiler():
    program = "import mcgen, sys; mcgen.critical_value('ad', 20); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert "mcgen.lookup" in loaded.split()
    assert "mcgen.estimators.search" not in loaded.split()
    assert {"numba", "llvmlite", "scipy", "numpy.random", "mcgen.reader", "mcgen.plot"}.isdisjoint(
        loaded.split()
    )


def test_a_name_imported_late_is_never_another_of_that_name():
    assert set(mcgen.__all__) <= set(dir(mcgen))
    for name in set(mcgen.__all__) - {"STREAM_VERSION", "__version__", "plot"}:
        assert getattr(mcgen, name).__name__ == name
    assert not hasattr(mcgen, "no_such_name")
