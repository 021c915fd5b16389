"""Where the probabilities come from, and what the commands say about that."""

import shutil
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "configs/example-log"
QUICK = "--seeds ebony_quail --worlds 200"


@pytest.fixture
def logged(folder):
    return shutil.copytree(EXAMPLE, folder / "logged")


def test_a_log_in_a_scenario_gives_what_the_fitted_edges_give(command, logged):
    command("fit logged/shares.csv --network logged/network.csv --out edges.csv")
    fitted = command(f"evaluate logged/scenario.yaml {QUICK} --json")
    given = command("info edges.csv --json").json
    reading = fitted.json["provenance"]["network"]
    assert reading["mean_probability"] == pytest.approx(given["mean_probability"])
    assert fitted.json["probability_source"] == given["probability_source"] == "fitted"
    assert fitted.err == ""


@pytest.mark.parametrize("rule", ["log:mine.csv", "{log: mine.csv, story: 1}"])
def test_the_flags_log_counts_from_the_working_folder(command, logged, rule):
    (logged / "shares.csv").rename("mine.csv")
    reading = command("info logged/scenario.yaml --json --probability", rule).json
    assert Path(reading["log"]).samefile("mine.csv")


def test_the_log_is_never_written_over(command, logged):
    ended = command(f"evaluate logged/scenario.yaml {QUICK} --save-seeds logged/shares.csv")
    assert "already uses that file" in ended.err
    assert (logged / "shares.csv").read_bytes() == (EXAMPLE / "shares.csv").read_bytes()


def test_a_fit_that_is_not_to_be_trusted_says_so_once_and_everywhere(command, folder):
    (folder / "log.csv").write_text("story,user,time,parent\n1,a,1,\n1,b,2,a\n2,a,3,\n2,b,4,a\n")
    ended = command("solve --probability log:log.csv --misinformation a --json --report page.html")
    [warning] = ended.json["warnings"]
    assert warning.startswith("The fit to log.csv is not to be trusted. The log has too few")
    assert ended.err.count(warning) == 1
    cause = warning.removesuffix(" Collect a longer log.")
    assert (folder / "page.html").read_text().count(f"{cause}</p>") == 1


def test_a_remedy_for_the_log_is_not_taken_for_the_networks_flag(command, folder):
    (folder / "log.csv").write_text("story;user;time\n1;liar;1,234\n2;hub;2,345\n")
    ended = command("info case/edges.csv --probability log:log.csv")
    assert "goes beside `log`" in ended.err
    assert "--decimal" not in ended.err
    assert command("info case/edges.csv --probability", "{log: log.csv, decimal: ','}").status == 0


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ("{path: edges.csv, log: shares.csv}", "Write it as probability: {log: FILE}"),
        ("{path: edges.csv}\nscale: 2", "Put it inside 'network'"),
        ("{probability: {log: shares.csv}, reverse: true}", "applies only beside 'path'"),
    ],
)
def test_a_misplaced_key_is_shown_its_place(command, folder, keys, remedy):
    (folder / "odd.yaml").write_text(f"network: {keys}\nmisinformation: {{hoax: [liar]}}")
    assert remedy in command("solve odd.yaml").err


def test_a_guess_is_named_beside_the_headline(command, folder):
    ended = command("solve case/scenario.yaml --report page.html")
    header = (folder / "page.html").read_text().partition("</header>")[0]
    for opening in ended.out.partition("\n\n")[0], header:
        assert "probabilities are guessed" in opening
        assert "rrsets fit" in opening
    assert "Warning" not in ended.err  # Every edge is sure, but the network is tiny.
    assert "demo's probabilities are guessed" in command("demo -k 1 --accuracy 0.3").out


def test_given_probabilities_are_not_called_a_guess(command, folder):
    (folder / "given.csv").write_text("source,target,p\nliar,hub,0.5\n")
    ended = command("solve case/scenario.yaml --network given.csv --scale 2 --report page.html")
    assert ended.out.startswith("This account saves 1 user.")
    assert "guess" not in ended.out + (folder / "page.html").read_text()


@pytest.mark.parametrize("flag", ["--sensitivity", "--report page.html"])
def test_sensitivity_comes_with_its_flag_or_a_report(command, flag):
    words = "evaluate case/scenario.yaml --seeds hub --worlds 100"
    assert "sensitivity" not in command(f"{words} --json").json
    rows = command(f"{words} --json {flag}").json["sensitivity"]
    assert [row["scale"] for row in rows] == [0.5, 1, 2]
    assert rows[0]["saved"]["high"] < rows[1]["saved"]["mean"] == rows[2]["saved"]["mean"] == 4
    assert "Saved by the same seeds" in command(f"{words} {flag}").out


def test_doubts_about_the_spread_come_with_a_result_and_not_with_the_reading(command, folder):
    rows = "".join(f"fan{number},liar\n" for number in range(150))
    (folder / "follows.csv").write_text(f"source,target\n{rows}")
    words = "evaluate --network follows.csv --misinformation liar --seeds fan1 --worlds 64 --json"
    backwards, sure = command(words), command(f"{words} --reverse")
    assert "looks backwards: 150 lead to" in backwards.err
    assert backwards.err.endswith("add --reverse.\n")
    assert "makes 100% of the edges sure" in sure.err
    assert len(backwards.json["warnings"]) == len(sure.json["warnings"]) == 1
    assert command(f"{words} --reverse --probability 0.1").err == ""
    reading = command("info follows.csv --reverse --json")
    assert (reading.err, reading.json["warnings"], reading.json["sure_edges"]) == ("", [], 150)
