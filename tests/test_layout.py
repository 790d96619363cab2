"""The package's imports point one way. They are read from the syntax trees, wherever they stand."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "stringspinner_baryons"
# Each imports only from those before it. "" stands for the other modules at the top.
LAYERS = (
    *("", "kinematics", "model", "kernels", "config", "generator", "io", "measurements"),
    *("analysis", "production", "fit", "cli"),
)
NOT_IN_MODEL = {"numba", "llvmlite", "pythia8", "pythia8mc"}


def imports_of(package):
    """For each module of a package, the full names of all that it imports."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    modules = {name.removesuffix(".__init__") for name in paths}
    graph = {}
    for name, path in paths.items():
        module, folder = name.removesuffix(".__init__"), name.rpartition(".")[0]
        nodes = list(ast.walk(ast.parse(path.read_text())))
        graph[module] = {found for node in nodes for found in named_by(node, folder, modules)}
        # Where a module's name is put together, any string of the file may be its last part.
        if any(is_import_call(node) and not is_text(node.args[0]) for node in nodes):
            graph[module] |= modules & {f"{folder}.{node.value}" for node in nodes if is_text(node)}
        graph[module].discard(module)
    return graph


def named_by(node, folder, modules):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        source = resolve_name("." * node.level + (node.module or ""), folder)
        for alias in node.names:
            yield f"{source}.{alias.name}" if f"{source}.{alias.name}" in modules else source
    elif is_import_call(node) and is_text(node.args[0]):
        yield resolve_name(node.args[0].value, folder)


def is_import_call(node):
    return isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module")


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def layer(module):
    """The package's own __init__ gathers the public names, so it stands above all."""
    top = module.partition(".")[2].partition(".")[0]
    return LAYERS.index(top if top in LAYERS else "") if top else len(LAYERS)


def upward(graph):
    return sorted(
        f"{module} imports {other}"
        for module, others in graph.items()
        for other in others & graph.keys()
        if layer(other) > layer(module)
    )


def reached_from(graph, module):
    found, pending = set(), [module]
    while pending:
        new = graph.get(pending.pop(), set()) - found
        found |= new
        pending += new
    return found


GRAPH = imports_of(PACKAGE)


def test_there_is_no_import_circle():
    assert circle(GRAPH) == []


def test_every_folder_has_a_place_in_the_order():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} <= set(LAYERS)


def test_folders_import_only_from_those_before_them():
    assert upward(GRAPH) == []


def test_the_model_needs_neither_numba_nor_pythia():
    needs = {
        module: NOT_IN_MODEL & {name.partition(".")[0] for name in reached_from(GRAPH, module)}
        for module in GRAPH
        if layer(module) == LAYERS.index("model")
    }
    assert needs
    assert {module: names for module, names in needs.items() if names} == {}
    # backend.py finds Pythia by a name that no syntax tree shows.
    backend = f"{PACKAGE.name}.backend"
    assert backend in GRAPH
    assert [module for module in needs if backend in reached_from(GRAPH, module)] == []


@pytest.mark.parametrize(
    "source",
    [
        "import toy.cli.b",
        "from ..cli import b",
        "def f():\n    from ..cli.b import g",
        "if TYPE_CHECKING:\n    from toy.cli.b import G",
        "importlib.import_module('..cli.b', __package__)",
    ],
)
def test_an_import_is_seen_in_any_form(tmp_path, source):
    for name, text in (("io/a.py", source), ("cli/b.py", "from ..io.a import f")):
        (tmp_path / "toy" / name).parent.mkdir(parents=True)
        (tmp_path / "toy" / name).write_text(text)
    graph = imports_of(tmp_path / "toy")
    assert set(circle(graph)) == {"toy.io.a", "toy.cli.b"}
    assert upward(graph) == ["toy.io.a imports toy.cli.b"]


def test_imports_through_a_table_are_seen():
    assert f"{PACKAGE.name}.io.parquet" in GRAPH[f"{PACKAGE.name}.io.catalogue"]
    assert f"{PACKAGE.name}.cli.merge" in GRAPH[f"{PACKAGE.name}.cli.main"]
