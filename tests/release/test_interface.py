"""A program written against a release keeps working. Additions pass, and removals fail."""

import pytest

import rrsets
from tests.release import observe

PINS = {name: observe.stored(observe.HOME / name / "interface.json") for name in observe.RELEASES}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def lost(old, new):
    """What each list of `old` has and that of `new` lacks. A pin without a kind allows any."""
    gone = {}
    for name, pins in old.items():
        items = new.get(name, ())
        known = {*items, *(item.partition(": ")[0].removesuffix("[]") for item in items)}
        gone[name] = [pin for pin in pins if pin not in known]
    return {name: pins for name, pins in gone.items() if pins}


def broken_arguments(old, new):
    """The arguments that would make a call of the `old` signature fail, or change its meaning."""
    broken, current = [], {name: (at, *rest) for at, (name, *rest) in enumerate(new)}
    for position, (name, kind, default) in enumerate(old):
        new_position, new_kind, new_default = current.pop(name, (None, None, None))
        if (
            new_kind not in (kind, "POSITIONAL_OR_KEYWORD")
            or (kind in POSITIONAL and new_position != position)
            or default not in (None, new_default)
        ):
            broken.append(name)
    required = (name for name, (_, kind, default) in current.items() if default is None)
    return broken + [name for name in required if not current[name][1].startswith("VAR_")]


@pytest.mark.parametrize("release", PINS)
def test_names(release):
    assert set(PINS[release]["names"]) <= set(rrsets.__all__)
    assert issubclass(rrsets.RRSetsError, ValueError)
    assert issubclass(rrsets.Plan, rrsets.Outcome)


@pytest.mark.parametrize(
    ("release", "name"), [(each, name) for each in PINS for name in PINS[each]["signatures"]]
)
def test_arguments(release, name):
    broken = broken_arguments(PINS[release]["signatures"][name], observe.signatures()[name])
    # A goal must know whether a budget was given, so the default is None. The next test covers it.
    assert broken == (["budget"] if (release, name) == ("0.1.0", "solve") else [])


def test_the_budget_is_10_unless_it_is_given_by_position_or_name():
    network = rrsets.Network.from_edges([0] * 30, range(1, 31), probability=1)
    problem = rrsets.Problem(network, {"m": [0]}, candidates=range(1, 31), priority="p_dominant")
    plans = rrsets.solve(problem), rrsets.solve(problem, 3), rrsets.solve(problem, budget=4)
    assert [(plan.budget, len(plan.seeds)) for plan in plans] == [(10, 10), (3, 3), (4, 4)]


def test_what_counts_as_a_broken_argument():
    first, second = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    old = [first, second]
    assert broken_arguments(old, [first, second, ["c", "KEYWORD_ONLY", "0"]]) == []
    assert broken_arguments(old, [[*first[:2], "0"], second]) == []
    assert broken_arguments(old, [first, second, ["c", "KEYWORD_ONLY", None]]) == ["c"]
    assert broken_arguments(old, [first]) == ["b"]
    assert broken_arguments(old, [second, first]) == ["a", "b"]
    assert broken_arguments(old, [first, [*second[:2], "2"]]) == ["b"]
    assert broken_arguments(old, [first, ["b", "KEYWORD_ONLY", "1"]]) == ["b"]


def test_attributes(folder):
    assert lost(PINS[folder.name]["attributes"], observe.attributes(folder)) == {}


def test_flags(folder):
    assert lost(PINS[folder.name]["flags"], observe.flags(folder)) == {}


@pytest.mark.parametrize(
    "folder", [pytest.param("0.1.0", marks=pytest.mark.sweep), "0.2.0"], indirect=True
)
def test_json_keys_and_csv_columns(folder):
    assert lost(PINS[folder.name]["outputs"], observe.outputs(folder)) == {}


def test_the_keys_for_a_dataset(folder, monkeypatch):
    """The file in place of the dataset is refused, which happens after every key was accepted."""
    (folder / "cit-HepPh.txt.gz").write_text("1 2\n")
    monkeypatch.setenv("RRSETS_DATA", str(folder))
    network = "{dataset: hepph, users: 9, probability: 0.1, directed: true, reverse: true}"
    (folder / "one.yaml").write_text(f"network: {network}\nmisinformation: {{hoax: [1]}}")
    with pytest.raises(rrsets.RRSetsError, match=r"cit-HepPh\.txt\.gz"):
        rrsets.load_scenario(folder / "one.yaml")
