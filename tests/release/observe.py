"""What a program can see of whichever rrsets is installed, through its public interface alone.

The tests compare this with what each release showed, which `record.py` wrote to the folder named
after it. Given a copy of such a folder, a function looks only at what that release offered.
"""

import csv
import dataclasses
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import networkx
import scipy.sparse

import rrsets

HOME = Path(__file__).parent
RELEASES = ("0.1.0", "0.2.0")
RELEASE = HOME / RELEASES[0]
SAVED_TABLES = ("seeds", "timeline", "risks", "trace")


def stored(path):
    return json.loads(path.read_text("utf-8"))


def since(release, folder):
    return RELEASES.index(folder.name) >= RELEASES.index(release)


def command(*arguments, folder=None):
    """What `rrsets` prints on stdout."""
    words = [sys.executable, "-m", "rrsets", *filter(None, arguments)]
    ended = subprocess.run(words, cwd=folder, capture_output=True, encoding="utf-8")
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def signatures():
    """The arguments of each public function, class and method, as `name, kind, default`."""
    found = {}
    for name in rrsets.__all__:
        thing = getattr(rrsets, name)
        if inspect.isclass(thing):
            # A method counts wherever in rrsets it is defined, but those of ValueError do not.
            own = [base for base in thing.__mro__ if base.__module__.startswith("rrsets")]
            for member in _public({member for base in own for member in vars(base)}):
                if inspect.isroutine(getattr(thing, member)):
                    found[f"{name}.{member}"] = _arguments(getattr(thing, member))
        # A network is made by its `from_` methods. Its constructor takes private objects.
        if callable(thing) and name not in ("Network", "RRSetsError"):
            found[name] = _arguments(thing)
    return found


def _arguments(function):
    return [
        [name, given.kind.name, None if given.default is given.empty else repr(given.default)]
        for name, given in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]


def _public(names):
    return sorted(name for name in names if not name.startswith("_"))


def attributes(folder):
    """The attributes of each kind of object, and the columns of each table that one holds."""
    scenario = rrsets.load_scenario(folder / "scenario.yaml")
    problem = scenario.problem
    plan = rrsets.solve(problem, 2, accuracy=0.2)
    trace, forecast = rrsets.trace(problem), rrsets.forecast(problem, plan.seeds, worlds=20)
    things = {
        "Scenario": scenario,
        "Problem": problem,
        "Network": problem.network,
        "Plan": plan,
        "Plan.priority_range": plan.priority_range,
        "Plan.sandwich": plan.sandwich,
        "Plan.sandwich.upper": plan.sandwich.upper,
        "Estimate": plan.saved,
        "Certificate": plan.certificate,
        "Outcome": rrsets.evaluate(problem, plan.seeds, worlds=20),
        "Runs": rrsets.simulate(problem, plan.seeds, worlds=2),
        "Trace": trace,
        "Forecast": forecast,
        "Study": rrsets.run_experiment(folder / "unfinished.yaml", folder / "none", dry_run=True),
    }
    tables = {"table": trace.table, "timeline": forecast.timeline, "risks": forecast.risks}
    if since("0.2.0", folder):
        fitted = rrsets.fit(folder / "shares.csv")
        for_goal = rrsets.solve(problem, goal="10%", accuracy=0.2, sensitivity=True)
        things |= {
            "Fit": fitted,
            "Backtest": fitted.backtest,
            "Plan.goal": for_goal.goal,
            "Plan.sensitivity": for_goal.sensitivity[0],
        }
        tables |= {
            "edges": problem.network.edges,
            "priorities": problem.priorities,
            "counts": fitted.counts,
            "log_loss": fitted.backtest.log_loss,
            "intervals": fitted.backtest.intervals,
        }
    found = {
        name: [_with_kind(member, getattr(thing, member)) for member in _public(dir(thing))]
        for name, thing in things.items()
    }
    return found | {name: list(table) for name, table in tables.items()}


def _with_kind(name, value):
    return name if value is None else f"{name}: {_kind(value)}"


def _kind(value):
    if dataclasses.is_dataclass(value) or type(value).__module__.startswith("rrsets"):
        return "object"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "number"
    if isinstance(value, Path):
        return "path"
    return "method" if callable(value) else type(value).__name__


def flags(folder):
    """Each flag in each command's help. One that takes a value ends in `=`."""
    names = ["", "demo", "solve", "evaluate", "info", "run", *["fit"] * since("0.2.0", folder)]
    return {name: _flags_of(name) for name in names}


def _flags_of(name):
    found = []
    for usage in re.findall(r"^  (-\S+(?: \S+)*)", command(name, "--help"), re.MULTILINE):
        words = re.split(r"[ ,/]+", usage)
        ending = "" if words[-1].startswith("-") else "="
        found += [word + ending for word in words if word.startswith("-")]
    return found


def outputs(folder):
    """The keys of each JSON document and the columns of each table that the commands write."""
    quick, found = ["--accuracy", "0.2", "--json"], {}
    saving = [word for name in SAVED_TABLES for word in (f"--save-{name}", f"saved-{name}.csv")]
    runs = {
        "demo": ["-k", "1", *quick],
        "solve": ["scenario.yaml", *quick, *saving],
        "evaluate": ["scenario.yaml", "--seeds", "u9", "--worlds", "50", "--certify", *quick],
        "info": ["edges.csv", "--json"],
        "run": ["profile.yaml", "--out", "profile", "--json"],
    }
    if since("0.2.0", folder):
        runs |= {
            "solve --goal 10% --action block": ["scenario.yaml", "--sensitivity", *quick],
            "info --probability log:shares.csv": ["edges.csv", "--json"],
            "fit": ["shares.csv", "--network", "edges.csv", "--out", "saved-fit.csv", "--json"],
            "run finished.yaml": ["--out", "again", "--json"],
        }
    for name, arguments in runs.items():
        found[name] = keys_of(json.loads(command(*name.split(), *arguments, folder=folder)))
    found["provenance.json"] = keys_of(stored(folder / "profile/provenance.json"))
    for path in [*sorted(folder.glob("saved-*.csv")), *sorted(folder.glob("profile/*.csv"))]:
        found[path.name] = list(rows_of(path)[0])
    found["figures"] = sorted(path.name for path in folder.glob("profile/figures/*"))
    # Which phases a solve has is no promise, and nor is it that a run has something to remark on.
    remark = r"(?<=\.notes).*|(?<=\.warnings).*"
    return {
        name: [re.sub(remark, "", key) for key in keys if not re.search(r"(^|\.)seconds_", key)]
        for name, keys in found.items()
    }


def keys_of(value, path=""):
    """The dotted path of each innermost value, with its kind unless it is null or empty."""
    if value and isinstance(value, dict):
        return [key for name, item in value.items() for key in keys_of(item, f"{path}.{name}")]
    if value and isinstance(value, list):
        return sorted({key for item in value for key in keys_of(item, f"{path}[]")})
    return [_with_kind(path, None if value in ([], {}) else value)]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def problems(folder):
    """Each scenario in `scenarios.json`, and problems on networks that were built in Python."""
    for name, keys in stored(folder / "scenarios.json").items():
        (folder / "one.yaml").write_text(json.dumps(keys), encoding="utf-8")
        yield name, rrsets.load_scenario(folder / "one.yaml").problem

    yield from (_with_levers if since("0.2.0", folder) else _plain)(rows_of(folder / "edges.csv"))


def _plain(rows):
    sources, targets = ([row[end] for row in rows] for end in ("source", "target"))
    network = rrsets.Network.from_edges(sources, targets, probability=0.35)
    rules = {"positive": {"check": ["u2"]}, "priority": "random", "seed": 5, "values": {"u5": 2.5}}
    yield "from_edges", rrsets.Problem(network, {"hoax": ["u0", "u1"]}, **rules)
    graph = networkx.Graph(list(zip(sources, targets, strict=True)))
    yield "from_networkx", rrsets.Problem(rrsets.Network.from_networkx(graph), {"hoax": ["u0"]})
    matrix = scipy.sparse.csr_array(networkx.to_numpy_array(graph) / 4)
    yield "from_scipy", rrsets.Problem(rrsets.Network.from_scipy(matrix), {"hoax": [0]}, delay=1)
    for probability in 0.02, 0.6:
        network = _hubs(probability)
        yield f"hubs at {probability}", rrsets.Problem(network, {"hoax": [0], "copy": [1]})


def _with_levers(rows):
    sources, targets = ([row[end] for row in rows] for end in ("source", "target"))
    network = rrsets.Network.from_edges(sources, targets, probability=0.8, scale=0.9)
    rules = {"chances": {"hoax": 0.5, "new": {"u15": 0.8}}, "past": {"hoax": ["u6"]}, "scale": 0.8}
    yield "from_edges", rrsets.Problem(network, {"hoax": ["u0", "u1"]}, costs={"u5": 2}, **rules)
    for name, probability, rules in (
        ("a block", 0.6, {"action": "block", "chances": {"new": 0.5}}),
        ("a weak correction", 0.3, {"strength": 0.2}),
        ("a past", 0.02, {"past": {"hoax": range(100, 400)}}),
        ("linear thresholds", "weighted_cascade", {"model": "linear_threshold"}),
    ):
        network = _hubs(probability)
        yield f"hubs and {name}", rrsets.Problem(network, {"hoax": [0]}, candidates=[1, 3], **rules)


def _hubs(probability):
    """A user with hundreds of edges has its coins tossed in bulk."""
    ends = [(hub, 3 + fan) for hub in range(3) for fan in range(100 * hub, 700)]
    ends += [(user, (7 * user + 1) % 703) for user in range(3, 703)]
    return rrsets.Network.from_edges(*zip(*ends, strict=True), probability=probability)


def spread(problem):
    """What each cascade takes in some worlds, and the start of one of those worlds in full."""
    seeds = list(problem.candidates[:2])
    runs = rrsets.simulate(problem, seeds, worlds=200, seed=7)
    counts = {"misinformed": runs.misinformed, **runs.counts}
    table = rrsets.trace(problem, seeds, world=3, seed=7).table
    reached = zip(*(table[name] for name in ("step", "user", "cascade", "parent")), strict=True)
    return {
        "seeds": seeds,
        "first worlds": {name: values[:8].tolist() for name, values in counts.items()},
        "all worlds": {name: values.sum().item() for name, values in counts.items()},
        "no campaign": rrsets.simulate(problem, [], worlds=70).misinformed.sum().item(),
        "trace": [" ".join(map(str, row)) for row in reached][:25],
    }
