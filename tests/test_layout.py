import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import rrsets

ROOT = Path(rrsets.__file__).parent
LEVELS = [
    {"_model"},
    {"_cluster", "_wording"},
    {"_engine", "_fit"},
    {"_solvers", "_io"},
    {"_analysis"},
    {"_report"},
    {"_study"},
    {"_cli"},
]
# A few public methods of the model hand over to a higher folder, which they import when called:
# `Network.from_frame`, a probability fitted to a log, and a result's display in a notebook.
HANDED_UP = {
    ("rrsets._model.network", "rrsets._io.networks.edge_list"),
    ("rrsets._model.network", "rrsets._io.networks.log_rule"),
    ("rrsets._model.results", "rrsets._wording.notebook"),
}
ENGINE_LEVELS = [{"diffusion"}, {"simulate"}, {"rr"}, {"run"}]
SOURCES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def imports_of(path):
    """Our modules that a file imports, also inside functions and for type checking."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in SOURCES else node.module for name in inner}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return names & SOURCES.keys()


IMPORTS = {
    name: {other for other in imports_of(path) if (name, other) not in HANDED_UP}
    for name, path in SOURCES.items()
}
PAIRS = [(name, other) for name, others in IMPORTS.items() for other in others]


@pytest.mark.parametrize(
    ("parent", "levels"), [("rrsets.", LEVELS), ("rrsets._engine.", ENGINE_LEVELS)]
)
def test_imports_point_one_way(parent, levels):
    level_of = {folder: number for number, folders in enumerate(levels) for folder in folders}
    checked = 0
    for pair in PAIRS:
        own, other = (name.removeprefix(parent).split(".")[0] for name in pair)
        if own != other and {own, other} <= level_of.keys():
            assert level_of[own] > level_of[other], pair
            checked += 1
    assert checked


@pytest.mark.parametrize(("name", "other"), sorted(HANDED_UP))
def test_the_model_imports_a_higher_folder_only_inside_a_method(name, other):
    assert other in imports_of(SOURCES[name])
    top = ast.parse(SOURCES[name].read_text("utf-8")).body
    assert other not in {node.module for node in top if isinstance(node, ast.ImportFrom)}


def test_the_report_runs_no_solver():
    used = {other.split(".")[1] for name, other in PAIRS if name.startswith("rrsets._report")}
    assert "_analysis" in used
    assert not used & {"_solvers", "_engine"}


def test_every_subpackage_has_a_level():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} <= set().union(*LEVELS)


def test_there_is_no_circle_of_imports():
    # The top-level package imports nothing until a name is used. The next test covers its users.
    TopologicalSorter(IMPORTS | {"rrsets": set()}).prepare()


def taken_from_the_top(source):
    """The names that `source` imports from the top-level package, or `*` for the package itself."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module == "rrsets":
            names |= {alias.name for alias in node.names if f"rrsets.{alias.name}" not in SOURCES}
        elif isinstance(node, ast.Import):
            # Without `as`, importing a module of the package binds the package too.
            bound = (
                alias.name if alias.asname else alias.name.split(".")[0] for alias in node.names
            )
            names |= {"*" for name in bound if name == "rrsets"}
    return names


def test_only_the_command_line_goes_through_the_public_names():
    """A public name can lead to any folder, so using one would hide a circle."""
    below = {name: path for name, path in SOURCES.items() if not name.startswith("rrsets._cli")}
    taken = {name: taken_from_the_top(path.read_text("utf-8")) for name, path in below.items()}
    # A worker may run another release, and the public name is the one that all of them have.
    allowed = {"rrsets._cluster.remote": {"__version__"}}
    assert {name: names for name, names in taken.items() if names} == allowed


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("import rrsets", {"*"}),
        ("import rrsets as top", {"*"}),
        ("import rrsets._model.errors", {"*"}),
        ("def late():\n    from rrsets import fit, _jit", {"fit"}),
        ("from rrsets._model import errors", set()),
    ],
)
def test_what_counts_as_going_through_the_public_names(source, names):
    assert taken_from_the_top(source) == names


def test_nothing_reaches_past_the_engines_door():
    inside = [pair for pair in PAIRS if pair[1].startswith("rrsets._engine.")]
    assert inside
    assert [pair for pair in inside if not pair[0].startswith("rrsets._engine")] == []


def test_kernels_stay_where_the_cache_key_covers_all_that_they_call():
    homes = {name.split(".")[1] for name, other in PAIRS if other == "rrsets._jit"}
    assert "_engine" in homes
    assert homes <= {"_engine", "_fit"}
