"""The ways to name the users who must be in a plan."""

import pyarrow as pa
import pytest

import rrsets
from rrsets._model.doubts import doubts_about

NETWORK = rrsets.Network.from_edges(["liar", "hub", "hub"], ["hub", "a.b", "7"], probability=1)
EVALUATE = "evaluate case/scenario.yaml --seeds hub,side --worlds 2 -q --json"


def problem(**keys):
    return rrsets.Problem(NETWORK, {"hoax": ["liar"]}, **keys)


def with_keys(folder, keys):
    with (folder / "case/scenario.yaml").open("a") as file:
        file.write(keys)
    return folder / "case/scenario.yaml"


def test_kept_users_stay_in_order_and_become_candidates():
    made = problem(keep=[7, "liar", "7"], candidates=["hub"])
    assert (made.keep, made.candidates) == (["7", "liar"], ["liar", "hub", "7"])
    assert problem().keep == []


def test_a_kept_user_whom_dear_costs_leave_out_is_pointed_out():
    made = problem(keep=["7"], candidates=["hub"], costs={"hub": 500})
    assert made.costs["7"] == 1
    assert doubts_about(made)[0].startswith("The costs leave out '7'.")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"keep": ["hubb"]}, "keep: there is no user 'hubb'.* Did you mean 'hub'"),
        ({"keep": "hub"}, "keep must be a list of users"),
        ({"keep": ["7", "hub"], "past": {"hoax": ["hub"]}}, "'hub' is in the past of 'hoax'"),
    ],
)
def test_users_who_cannot_be_kept(keys, cause):
    with pytest.raises(rrsets.RRSetsError, match=cause):
        problem(**keys)


@pytest.mark.parametrize("value", ["[side, hub]", "{path: kept.csv}"])
def test_the_key(folder, value):
    (folder / "case/kept.csv").write_text("user\nside\nhub\n")
    scenario = rrsets.load_scenario(with_keys(folder, f"keep: {value}"))
    assert scenario.problem.keep == ["side", "hub"]


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ([], 1),
        (["--keep", ""], None),
        (["--keep", "hub,side"], 2),
        (["--keep", "hub", "--keep", "side"], 2),
        (["--keep", "kept.list"], 2),
    ],
)
def test_the_flag_replaces_the_key(command, folder, flags, count):
    with_keys(folder, "keep: [hub]")
    (folder / "kept.list").write_text("hub\nside\n")
    (folder / "hub").write_text("A file that happens to be named like a user.")
    assert command(EVALUATE, *flags).json["provenance"]["problem"].get("keep") == count


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "scenario.yaml, line 6: keep: there is no user 'sid'"),
        ("--keep hub,j.doe", "keep: there is no user 'j.doe'"),
        ("--keep lost.csv", "lost.csv"),
        ("--keep hub --keep kept.csv", "--keep takes ids or one file"),
    ],
)
def test_mistakes(command, folder, flags, cause):
    with_keys(folder, "keep:\n  - hub\n  - sid")
    ended = command(f"{EVALUATE} {flags}")
    assert ended.status == 2
    assert cause in ended.err


def test_the_axis(folder):
    (folder / "e.yaml").write_text("scenario: case/scenario.yaml\nvary: {keep: [[], [hub], [x]]}")
    with pytest.raises(rrsets.RRSetsError, match=r"no user 'x'.* the cell keep=\[x\]"):
        rrsets.run_experiment(folder / "e.yaml", dry_run=True)


def test_a_story_under_way_keeps_real_users_only():
    log = {"story": [1, 1, 2, 2], "user": ["liar", "hub"] * 2, "time": [1, 2, 3, 4]}
    fitted, rows = rrsets.fit(pa.table(log), NETWORK), pa.table({"user": ["cy"], "time": [9]})
    made = rrsets.live(fitted, rows, keep=["cy"], candidates="unseeded").problem
    assert made.keep == ["cy"]
    assert "cy" in made.candidates
    with pytest.raises(rrsets.RRSetsError, match="made-up user"):
        rrsets.live(fitted, rows, keep=["(out of reach)"], delay=1)
    with pytest.raises(rrsets.RRSetsError, match=r"plans\[1\]: .* made-up user"):
        rrsets.score(rrsets.live(fitted, rows, delay=1).problem, [["cy"], ["(out of reach)"]])


def test_the_text_and_the_page_say_that_the_claims_are_about_plans_with_the_kept(command, folder):
    text = " ".join(
        command("solve case/scenario.yaml --keep side -k 2 --report p.html").out.split()
    )
    page = " ".join((folder / "p.html").read_text("utf-8").split())
    for shown in text, page:
        assert "no 2 accounts that include the kept account" in shown
        assert shown.count("(kept)") == 1
    assert "Kept side" in text
