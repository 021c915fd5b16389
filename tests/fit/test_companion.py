"""The verdict travels with the file of fitted edges."""

import hashlib
import json
import os
from pathlib import Path

import pytest

import rrsets
from rrsets._cli.app import execute
from tests.fit.logs import NETWORK, ROOT, SHARES, edges_of

EDGES, COMPANION = Path("edges.csv"), Path("edges.csv.fit.json")
DISTRUST = "The fit to log.csv is not to be trusted. The log has too few stories"
SCENARIO = "{network: {path: edges.csv}, misinformation: {hoax: [a]}, budget: 1}"


@pytest.fixture(autouse=True)
def fitted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text("story,user,time\n1,a,1\n1,b,2\n2,a,3\n2,b,4\n")
    Path("hoax.yaml").write_text(SCENARIO)
    network = rrsets.Network.from_edges(["a"], ["b"], users=["a", "Zoë, alone", "b", 7])
    fitted = rrsets.fit(tmp_path / "log.csv", network)
    fitted.to_csv(EDGES)
    return fitted


def rewrite(**keys):
    COMPANION.write_text(json.dumps(json.loads(COMPANION.read_text()) | keys))


@pytest.mark.parametrize(
    "command",
    [
        "info edges.csv",
        "solve hoax.yaml",
        "solve --network edges.csv --misinformation a,7 -k 1 --scale 0.5",
        "evaluate hoax.yaml --seeds 7",
    ],
)
def test_each_command_repeats_the_distrust_once(command, capsys):
    assert execute([*command.split(), "--json"]) == 0
    printed, complaints = capsys.readouterr()
    result = json.loads(printed)
    assert result["probability_source"] == "fitted"
    assert sum(DISTRUST in warning for warning in result["warnings"]) == 1
    assert complaints.count(DISTRUST) == 1


def test_a_study_repeats_it_and_notices_another_companion():
    Path("study.yaml").write_text("{scenario: hoax.yaml, methods: [high_weight], worlds: 64}")
    assert DISTRUST in " ".join(rrsets.run_experiment("study.yaml", "out").warnings)
    rewrite(users_without_edges=[])
    with pytest.raises(rrsets.RRSetsError, match=r"fit\.json has changed"):
        rrsets.run_experiment("study.yaml", "out")


def test_a_trusted_fit_travels_without_a_warning(capsys):
    assert execute(["fit", str(SHARES), "--network", str(NETWORK), "--out", "edges.csv"]) == 0
    assert "Wrote edges.csv, edges.csv.fit.json" in capsys.readouterr().err
    network = rrsets.read_network(EDGES)
    assert (network.probability_source, network.warnings) == ("fitted", ())


def test_the_file_is_as_the_manual_says_and_names_no_folder(fitted, tmp_path):
    content, manual = json.loads(COMPANION.read_text()), (ROOT / "docs/fitting.md").read_text()
    assert content["format"] == 1
    assert content["edges_sha256"] == hashlib.sha256(EDGES.read_bytes()).hexdigest()
    assert [key for key in content if f"`{key}`" not in manual] == []
    assert tmp_path.name not in COMPANION.read_text()
    assert EDGES.read_text().splitlines()[0] == "source,target,p"


def test_users_without_an_edge_are_kept_and_unknown_keys_are_skipped(fitted):
    rewrite(something_new={"a": [1, 2]})
    network = rrsets.read_network(EDGES)
    assert network.users == ("a", "b", "Zoë, alone", "7")
    assert edges_of(network) == edges_of(fitted.network)


def test_another_rule_keeps_the_users_and_sets_the_verdict_aside():
    network = rrsets.read_network(EDGES, probability=0.1)
    assert (network.n_users, network.probability_source, network.warnings) == (4, "guessed", ())
    refitted = rrsets.read_network(EDGES, probability={"log": "log.csv"})
    assert (refitted.n_users, len(refitted.warnings)) == (4, 1)


@pytest.mark.parametrize(
    ("flag", "remedy"), [("--reverse", "--no-reverse"), ("--undirected", "--directed")]
)
def test_changing_the_direction_of_fitted_edges_is_doubted(flag, remedy, capsys):
    assert execute(["info", "edges.csv", flag]) == 0
    assert f"To keep that, add {remedy}." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (COMPANION.unlink, None),
        (lambda: EDGES.write_text("source,target,p\na,b,0.5\n"), "has been edited since"),
        (lambda: rewrite(format=2), "needs a newer rrsets"),
        (lambda: rewrite(trusted="no"), "is damaged"),
        (lambda: rewrite(users_without_edges=[["x"]]), "is damaged"),
        (lambda: COMPANION.write_text('{"format": 1'), "is damaged"),
        (lambda: COMPANION.write_text("[]"), "is damaged"),
        (lambda: COMPANION.write_bytes(b"\xff\x00\xfe"), "is damaged"),
        (lambda: COMPANION.unlink() or COMPANION.mkdir(), "cannot be read"),
    ],
)
def test_without_its_own_companion_the_file_is_an_edge_list(spoil, fault):
    spoil()
    network = rrsets.read_network(EDGES)
    assert (network.users, network.probability_source) == (("a", "b"), "given")
    assert [fault in warning for warning in network.warnings] == ([True] if fault else [])


def test_a_link_leads_to_the_companion_and_both_files_can_be_moved():
    Path("sent").mkdir()
    EDGES.rename("sent/new.csv")
    COMPANION.rename("sent/new.csv.fit.json")
    Path("latest.csv").symlink_to("sent/new.csv")
    for name in "sent/new.csv", "latest.csv":
        assert DISTRUST in rrsets.read_network(name).warnings[0]


def test_a_pipe_gets_the_edges_alone(fitted):
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        fitted.to_csv("pipe")
        assert pipe.read() == EDGES.read_bytes()
    assert not Path("pipe.fit.json").exists()


def test_no_edges_are_written_if_their_companion_cannot_be(fitted, capsys):
    Path("new.csv.fit.json").mkdir()
    with pytest.raises(rrsets.RRSetsError, match="it is a folder"):
        fitted.to_csv("new.csv")
    assert not Path("new.csv").exists()
    assert execute(["fit", "log.csv", "--out", "x.csv", "--report", "x.csv.fit.json"]) == 2
    assert execute(["evaluate", "hoax.yaml", "--seeds", "b", "--report", str(COMPANION)]) == 2
    assert capsys.readouterr().err.count("already uses that file") == 2
