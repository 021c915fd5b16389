"""The library's reference page, its docstrings, the tutorial and the example method stay true."""

import doctest
import inspect
import os
import re
import shutil
from operator import attrgetter
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import rrsets

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/library.md").read_text("utf-8")
PUBLIC = {name: getattr(rrsets, name) for name in rrsets.__all__ if name != "__version__"}
CLASSES = {
    name: value
    for name, value in PUBLIC.items()
    if inspect.isclass(value) and not issubclass(value, Exception)
}


def blocks(language, text):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


def members(cls):
    names = {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}
    return {name: getattr(cls, name, None) for name in names if not name.startswith("_")}


def bare(function):
    """Its parameters with their kinds and defaults, but without their types."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([each.replace(annotation=each.empty) for each in parameters])


def documented_signatures():
    listing, found = "".join(blocks("py", PAGE)), {}
    for name, parameters, result in re.findall(r"(?ms)^([\w.]+)\((.*?)\)(?: -> (\w+))?$", listing):
        found[name] = bare(eval(f"lambda {' '.join(parameters.split())}: None")), result
    return found


def actual_signature(name):
    function = attrgetter(name)(rrsets)
    result = inspect.signature(function).return_annotation
    result = getattr(result, "__name__", result or "")
    return bare(function), name.partition(".")[0] if result == "Self" else result


def test_the_page_has_the_signature_of_every_function_and_of_no_other():
    names = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
    names += [f"Network.{name}" for name in members(rrsets.Network) if name.startswith("from_")]
    assert documented_signatures() == {name: actual_signature(name) for name in [*names, "Problem"]}


@pytest.mark.parametrize("name", CLASSES)
def test_the_page_has_every_attribute_and_method_and_no_other(name):
    [row] = re.findall(rf"(?m)^\| `{name}` \|(.*)", PAGE)
    inherited = members(rrsets.Outcome) if name == "Plan" else {}
    expected = {
        f"{member}({', '.join(list(bare(value).parameters)[1:])})"
        if inspect.isfunction(value)
        else member
        for member, value in members(CLASSES[name]).items()
        if member not in inherited and not member.startswith("from_")
    }
    assert set(re.findall("`(.+?)`", row)) == expected


def test_every_public_function_class_and_method_has_an_example():
    """pytest runs the examples themselves, as doctests."""
    methods = {
        f"{name}.{member}": value
        for name, cls in CLASSES.items()
        for member, value in members(cls).items()
        if inspect.isroutine(value)
    }
    parser = doctest.DocTestParser()
    lacking = [
        name
        for name, value in (PUBLIC | methods).items()
        if all(
            each.options.get(doctest.SKIP)
            for each in parser.get_examples(inspect.getdoc(value) or "")
        )
    ]
    assert lacking == []


@pytest.mark.sweep
def test_the_tutorial_is_stored_without_outputs_and_runs_in_a_kernel(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    monkeypatch.setenv("PYTHONPATH", str(Path(rrsets.__file__).parents[1]), prepend=os.pathsep)
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path / variable))
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code for output in cell.outputs]
    assert {"text/html", "image/png"} <= {kind for each in outputs for kind in each.get("data", ())}


@pytest.mark.sweep
def test_the_example_of_a_method_beats_chance_and_keeps_to_a_budget_of_money(tmp_path, monkeypatch):
    [example] = blocks("python", (ROOT / "docs/experiments.md").read_text("utf-8"))
    shutil.copytree(ROOT / "configs/small", tmp_path / "configs/small")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rrsets._study.figures.drawing.save_chart", lambda *arguments: [])
    names = {}
    exec(compile(example, "experiments.md", "exec"), names)
    own, drawn = (
        [row for row in names["study"].rows if row["method"] == method]
        for method in ("exposed", "random")
    )
    assert all(a["saved"] > b["saved"] for a, b in zip(own, drawn, strict=True))

    network = rrsets.read_network("configs/small/network.txt", probability=0.2)
    costs = {user: 2 + number % 5 for number, user in enumerate(network.users)}
    problem = rrsets.Problem(network, {"hoax": network.users[:2]}, costs=costs)
    assert 18 < sum(costs[user] for user in names["exposed"](problem, 20, 0)) <= 20
