import json
import re

import pytest

import rrsets
from rrsets._cli.app import execute
from tests.fit.logs import NETWORK, ROOT, SHARES, edges_of

EXAMPLE = ["fit", str(SHARES), "--network", str(NETWORK)]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_file_holds_the_librarys_fit_and_the_manual_names_every_key(capsys):
    assert execute([*EXAMPLE, "--out", "edges.csv", "--json"]) == 0
    result, given = json.loads(capsys.readouterr().out), rrsets.read_network(NETWORK)
    before, fitted = edges_of(given), rrsets.fit(SHARES, given)
    assert result == fitted.to_dict()
    assert edges_of(rrsets.read_network("edges.csv")) == edges_of(fitted.network)
    assert (fitted.network.users, edges_of(given)) == (given.users, before)
    manual = (ROOT / "docs/fitting.md").read_text("utf-8")
    for name in *result, *result["backtest"], *result["backtest"]["sizes"], *result["counts"]:
        assert re.search(f"`{name}[ `]", manual), name


def test_the_text_opens_with_the_verdict_and_turns_hours_into_steps(capsys):
    assert execute(EXAMPLE) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("This fit can be trusted.")
    assert "six hours late has a delay of about 6 steps." in printed  # Each takes an hour.


def test_ids_that_a_spreadsheet_would_run_come_back_as_they_were(tmp_path):
    rows = [f'{s},=cmd(),{s}0,\n{s},"Doe, J.",{s}1,=cmd()' for s in (1, 2)]
    (tmp_path / "log.csv").write_text("\n".join(["story,user,time,parent", *rows]))
    assert execute(["fit", "log.csv", "--out", "edges.csv", "--report", "fit.html", "--json"]) == 0
    assert "\n=" not in (tmp_path / "edges.csv").read_text()
    assert rrsets.read_network("edges.csv").users == ("=cmd()", "Doe, J.")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out log.csv", "already uses that file"),
        ("--out no/edges.csv", "there is no folder"),
        ("--reverse", "Add --network"),
        ("--user usr", "Did you mean 'user'?"),
        ("--out edges.csv", "Add --day-first or --month-first."),
        ("--out edges.csv --day-first", "Give a network with --network"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(flags, message, tmp_path, capsys):
    (tmp_path / "log.csv").write_text("story,user,time\ns,a,1/2/2024\nt,b,1/3/2024\n")
    assert execute(["fit", "log.csv", *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


@pytest.mark.parametrize(
    ("edges", "status", "key"),
    [
        (b"source,target\nann,bo\nbo,Ren\xe9e\n", 0, "encoding: cp1252"),
        (b"ann bo cy\nbo cy\ncy ann bo di\n", 2, "adjacency: true"),
    ],
)
def test_a_networks_option_without_a_flag_goes_in_a_scenario(edges, status, key, tmp_path, capsys):
    (tmp_path / "log.csv").write_text("story,user,time\ns,ann,1\ns,bo,2\nt,ann,3\nt,bo,5\n")
    (tmp_path / "net.txt").write_bytes(edges)
    (tmp_path / "net.yaml").write_text(f"network: {{path: net.txt, {key}}}")
    option = key.partition(":")[0]
    assert execute(["fit", "log.csv", "--network", "net.txt"]) == status
    told = "".join(capsys.readouterr())
    assert f"--{option}" not in told
    assert f"`{option}" in told
    assert "network: {path: FILE, ...}" in told
    assert execute(["fit", "log.csv", "--network", "net.yaml"]) == 0
    assert f"`{option}" not in "".join(capsys.readouterr())


def test_a_networks_option_with_a_flag_is_named_by_it(tmp_path, capsys):
    (tmp_path / "net.csv").write_text("source,target\nann,bo\nbo,\n")
    assert execute(["fit", str(SHARES), "--network", "net.csv"]) == 2
    assert "add --skip-incomplete." in capsys.readouterr().err
