"""The flags for actions, costs, goals, chances and the past."""

import pytest

SOLVE = "solve case/scenario.yaml -q --json"
BARE = "--network case/edges.csv --misinformation liar -q --json"


@pytest.fixture(autouse=True)
def tables(folder):
    (folder / "fees.csv").write_text("user,cost\nhub,1400\nside,2.5\nleaf,9\n")
    (folder / "fees.txt").write_text("hub\nside\n")
    (folder / "willing.csv").write_text("user,chance\nhub,0\n")
    (folder / "shared=so far.txt").write_text("liar\nhub\n")


def extend(folder, keys):
    with (folder / "case/scenario.yaml").open("a") as file:
        file.write(keys)


def summary(result):
    return result["seeds"], result["cost"], result["saved"]["mean"]


def test_the_levers(command):
    result = command(f"{SOLVE} --action block --model linear_threshold").json
    assert (result["action"], *summary(result)) == ("block", ["hub"], 1, 4)
    assert result["provenance"]["problem"]["model"] == "linear_threshold"
    weak = command(f"evaluate {BARE} --seeds hub --strength 25%").json
    assert weak["provenance"]["problem"]["strength"] == 0.25


def test_a_budget_of_money(command):
    priced = "--costs fees.csv --candidates fees.txt"
    assert summary(command(f"{SOLVE} {priced} -k 1,402.4").json) == (["hub"], 1400, 4)
    measured = command(f"evaluate {BARE} {priced} --seeds side --certify -k 1399.5").json
    assert (measured["cost"], measured["certificate"]["budget"]) == (2.5, 1399.5)


def test_only_a_budget_that_is_given_caps_a_goal(command):
    priced = "--costs fees.csv --candidates fees.txt --goal 50%"
    free = command(f"solve {BARE} {priced}").json
    assert (free["goal"]["wanted"], free["goal"]["met"]) == (3.5, True)
    assert free["cost"] == pytest.approx(1400, rel=0.01)
    assert command(f"{SOLVE} {priced} -k 10").json["goal"]["met"] is False
    assert command(f"{SOLVE} {priced}").json["seeds"] == []
    assert command(f"{SOLVE} {priced} -k null").json["seeds"] == free["seeds"]


def test_a_flag_replaces_the_chances_of_one_cascade(command, folder):
    extend(folder, "chances: {new: 0, hoax: 0}")
    assert summary(command(f"{SOLVE} --chances hoax=1").json)[2] == 0
    result = command(f"{SOLVE} --chances hoax=100% --chances new=willing.csv").json
    assert summary(result) == (["side"], 1, 2)


@pytest.mark.parametrize("name", ["", "hoax="])
def test_the_past(command, name):
    result = command(SOLVE, "--past", f"{name}shared=so far.txt").json
    assert (result["before"]["mean"], *summary(result)) == (4, ["side"], 1, 2)


def test_other_sources_keep_the_past_of_the_cascade_that_they_replace(command, folder):
    extend(folder, "past: {hoax: [hub]}")
    assert command(f"{SOLVE} --misinformation side").json["before"]["mean"] == 3


def test_a_scenario_that_spells_out_the_default_strength_can_block(command, folder):
    extend(folder, "strength: 1")
    assert command(f"{SOLVE} --action block").json["action"] == "block"


def test_a_weak_correction_gives_way_to_a_block_only_when_told_to(command, folder):
    extend(folder, "strength: 0.5")
    assert "use --strength 1" in command(f"{SOLVE} --action block").err
    for strength in "1", "null":
        assert command(f"{SOLVE} --action block --strength {strength}").json["action"] == "block"


def test_the_demo(command):
    flags = "--action block --model linear_threshold --goal 20% --accuracy 0.2"
    result = command(f"demo -q --json {flags}").json
    assert (result["action"], result["probability_source"]) == ("block", "guessed")
    assert result["goal"]["wanted"] == pytest.approx(result["before"]["mean"] / 5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"{SOLVE} --action block --strength 0.5", "a block doesn't spread"),
        ("demo -q --action block --strength 0.5", "a block doesn't spread"),
        ("demo -q --strength lots", "strength must be a number from 0 to 1"),
        (f"{SOLVE} --action block --method upper", "paper's bounds"),
        (f"{SOLVE} --model linear_threshold --undirected --probability 0.5", "'hub' sum to 2"),
        (f"{SOLVE} -k 2.5", "unless the scenario has costs"),
        (f"{SOLVE} --goal 120%", "goal must be a share"),
        (f"{SOLVE} --chances willing.csv", "write new=willing.csv"),
        (f"{SOLVE} --chances new:0.5", "write new=0.5"),
        (f"{SOLVE} --chances new=", "lacks its value"),
        (f"{SOLVE} --chances hoax=0.5,new=0.8", "once for each"),
        (f"{SOLVE} --past hub,side", "--past takes a file"),
        (f"{SOLVE} --chances new=0,5", "a chance must be a number from 0 to 1"),
        (f"{SOLVE} --chances rumour=0.5", "no cascade 'rumour'"),
        (f"{SOLVE} --chances new=1 --chances new=0", "twice for 'new'"),
        (f"solve {BARE} --misinformation side --past fees.txt", "--past rumour=FILE"),
        (f"{SOLVE} --costs fees.csv --save-seeds fees.csv", "already uses that file"),
    ],
)
def test_mistakes(command, words, message):
    status, out, err = command(words)
    assert (status, out) == (2, "")
    assert message in err
