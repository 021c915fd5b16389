"""A story under way, against logs whose true laws are known."""

import json
import math
import shutil
from itertools import count

import numpy as np
import pyarrow as pa
import pytest

import rrsets
from experiments.benchmarks import live as benchmark
from experiments.generated_logs import about_an_hour, simulated_log, social_network
from rrsets._cli.app import execute
from tests.fit.logs import NETWORK, SHARES, frame_of, network_of

START, HOUR = 1_700_000_000, 3600
FIRST, RESHARE = 40, 0.3  # The mean reshares of a first post and of a reshare.


def crowd_log(n_stories, seed):
    """Every resharer is a new account. Waits are exponential, and posts differ by a gamma."""
    random, names, rows = np.random.default_rng(seed), count(), []
    for story in range(n_stories):
        posts = [(story, f"author{story % 20}", START + story * 10**5, None)]
        for _, user, time, parent in posts:
            n = random.poisson(random.gamma(2, (RESHARE if parent else FIRST) / 2))
            waits = random.exponential(HOUR, n).round().astype(int) + 1
            posts += [(story, f"{seed}-{next(names)}", time + int(wait), user) for wait in waits]
        rows += posts
    return rows


@pytest.fixture(scope="module")
def crowds():
    return rrsets.fit(frame_of(crowd_log(600, 0)))


def young_story(n):
    """A first post, which drew `n` reshares at the end of its first hour."""
    reshares = [(0, f"new{k}", START + HOUR, "poster") for k in range(n)]
    return frame_of([(0, "poster", START, None), *reshares])


def first_post_has_left(n):
    waited = 1 - math.exp(-1)
    return (2 + n) / (2 / FIRST + waited) * (1 - waited) / (1 - RESHARE)


@pytest.mark.parametrize("n", [5, 60])
def test_the_forecast_is_the_true_posterior_mean_and_the_problem_agrees(crowds, n):
    story = rrsets.live(crowds, young_story(n), action="block")
    assert (story.so_far, story.sharers[0]) == (n + 1, "poster")
    of_reshares = n * RESHARE / (1 - RESHARE)
    assert story.to_come == pytest.approx(first_post_has_left(n) + of_reshares, rel=0.1)
    assert story.low < story.median < story.high
    plan = rrsets.solve(story.problem, 1)
    assert (plan.seeds, plan.unit, plan.warnings) == (["poster"], "users", ())
    assert plan.before.mean == pytest.approx(story.to_come, rel=0.01)
    assert plan.saved.mean == pytest.approx(first_post_has_left(n), rel=0.1)
    assert plan.to_dict()["live"] == {
        key: getattr(story, key) for key in ("so_far", "to_come", "median", "low", "high")
    }


@pytest.mark.parametrize("action", ["block", "correct"])
@pytest.mark.parametrize(("delay", "hours"), [(0, 0), ("30m", 0.5), ("2h", 2), (1, math.log(2))])
def test_a_late_plan_gets_only_the_later_reshares(crowds, action, delay, hours):
    story = rrsets.live(crowds, young_story(30), action=action, delay=delay)
    outcome = rrsets.evaluate(story.problem, ["poster"], worlds=10)
    assert outcome.saved.mean == pytest.approx(first_post_has_left(30) * math.exp(-hours), rel=0.12)
    assert outcome.before.mean == pytest.approx(rrsets.live(crowds, young_story(30)).to_come)
    assert set(story.problem.candidates) == {*crowds.network.users, *story.sharers}


def test_reshares_at_the_very_time_of_the_post_do_not_prove_a_vast_audience(crowds):
    rows = [(0, "poster", START, None), *((0, f"new{k}", START, "poster") for k in range(3))]
    assert rrsets.live(crowds, frame_of(rows)).to_come < 5 * FIRST


@pytest.mark.sweep
def test_a_deadline_counts_only_what_comes_in_time(crowds):
    rows = crowd_log(150, 1)
    predicted = actual = 0
    for now, past, later in benchmark.cut(frame_of(rows).to_pylist(), benchmark.at_age(HOUR)):
        predicted += rrsets.live(crowds, pa.Table.from_pylist(past), now, deadline="1h").to_come
        actual += sum(row["time"] <= now + HOUR for row in later)
    assert predicted == pytest.approx(actual, rel=0.1)


def test_a_plan_that_starts_after_the_deadline_saves_nobody(crowds):
    late = rrsets.live(crowds, young_story(9), deadline="1h", delay="2h", action="block")
    assert rrsets.evaluate(late.problem, ["poster"], worlds=10).saved.mean == 0


def test_a_log_of_reshares_alone_is_trusted_for_its_forecasts(crowds):
    test = crowds.backtest
    assert (test.trusted, test.forecasts_trusted) == (False, True)
    assert test.verdict.startswith("The forecasts of a story under way can be trusted, but not")
    assert test.stories["predicted_over_actual"] == pytest.approx(1, abs=0.1)
    assert test.stories["claimed_over_got"] == pytest.approx(1, abs=0.2)
    assert test.stories["in_range"] == pytest.approx(0.9, abs=0.07)
    assert rrsets.evaluate(rrsets.Problem(crowds.network, {"a": ["author0"]}), []).warnings


@pytest.mark.sweep
def test_nine_stories_in_ten_end_in_their_range(crowds):
    inside = []
    log = frame_of(crowd_log(200, 2)).to_pylist()
    for now, past, later in benchmark.cut(log, benchmark.at_age(1000)):
        story = rrsets.live(crowds, pa.Table.from_pylist(past), now)
        inside.append(story.low <= len(later) <= story.high)
    assert 0.85 <= np.mean(inside) <= 0.96


def test_forecasts_are_not_trusted_if_the_later_stories_die_young():
    rows = [r for r in crowd_log(200, 0) if r[0] < 160 or (r[2] - START) % 10**5 < HOUR]
    fitted = rrsets.fit(frame_of(rows))
    assert "The forecasts are off" in fitted.backtest.verdict
    assert "not to be trusted" in rrsets.live(fitted, young_story(9)).warnings[0]


@pytest.mark.parametrize(("parents", "kept"), [(False, 1), (True, 1), (False, 0.6), (True, 0.6)])
@pytest.mark.sweep
def test_with_a_network_the_forecasts_come_true_too(parents, kept):
    random = np.random.default_rng(0)
    edges = social_network(200, 3, 0.07, random)
    log = frame_of(simulated_log(edges, 2500, random, about_an_hour, 10**6), parents=parents)
    network = network_of([edge for edge in edges if random.random() < kept])
    is_early = log["story"].to_numpy() < 1500
    fitted, predicted, actual = rrsets.fit(log.filter(is_early), network), 0, 0
    for now, past, later in benchmark.cut(
        log.filter(~is_early).to_pylist(), benchmark.at_age(HOUR)
    ):
        if len(past) > 2:
            frame = pa.Table.from_pylist(past, log.schema)
            story = rrsets.live(fitted, frame, now)
            predicted, actual = predicted + story.to_come, actual + len(later)
    # Shares from outside are taken to reach users of their own, which overstates a large story.
    assert predicted == pytest.approx(actual, rel=0.25 if parents or kept == 1 else 0.5)
    for keys in {}, {"delay": 2}, {"delay": 1, "deadline": 3}, {"scale": 2}:
        story = rrsets.live(fitted, frame, now, **keys)
        before = rrsets.evaluate(story.problem, [], worlds=40_000).before.mean
        assert before == pytest.approx(story.to_come, rel=0.05)


def test_a_story_whose_sharers_are_all_outside_the_network_gets_a_warning(example):
    story = rrsets.live(example, pa.table({"user": ["@amber_otter"], "time": ["2024-04-08"]}))
    assert "No sharer of so_far is in the network" in story.warnings[0]


@pytest.mark.sweep
def test_an_experiment_poses_the_same_problem(tmp_path):
    scenario = SHARES.with_name("live.yaml")
    (tmp_path / "e.yaml").write_text(f"scenario: {scenario}\nmethods: [auto]\nbudgets: [1]\n")
    [row] = rrsets.run_experiment(tmp_path / "e.yaml", tmp_path / "out").rows
    plan = rrsets.solve(rrsets.load_scenario(scenario).problem, 1)
    assert row["saved"] == pytest.approx(plan.saved.mean, rel=0.05)


def test_an_edge_that_has_not_fired_keeps_only_the_chance_that_is_left():
    """Half of ann's posts reach bo, after a wait that is uniform over 100 units."""
    rows = [(s, "ann", 1000 * s, None) for s in range(1000)]
    rows += [(s, "bo", 1000 * s + (s * 37 % 1000) / 10, "ann") for s in range(0, 1000, 2)]
    fitted = rrsets.fit(frame_of(rows), rrsets.Network.from_edges(["ann"], ["bo"]))
    post = pa.table({"user": ["ann"], "time": [5000]})
    assert rrsets.live(fitted, post, 5050).to_come == pytest.approx(0.25 / 0.75, abs=0.02)
    assert rrsets.live(fitted, post, 5200).to_come == 0
    late = rrsets.live(fitted, post, delay=1, action="block").problem  # A step takes 50 units.
    for user in "ann", "bo":
        assert rrsets.evaluate(late, [user]).saved.mean == pytest.approx(0.25, abs=0.02)
    with pytest.raises(rrsets.RRSetsError, match=r"delay: 1h is a clock time.*log of dates"):
        rrsets.live(fitted, post, delay="1h")


def test_the_written_edges_give_the_same_story(crowds, tmp_path):
    crowds.to_csv(tmp_path / "edges.csv")
    rows = frame_of([(0, "author3", START, None), (0, "x", START + 60, "author3")])
    read, direct = (
        rrsets.live(f, rows) for f in (rrsets.read_network(tmp_path / "edges.csv"), crowds)
    )
    assert read.to_come == pytest.approx(direct.to_come, rel=0.01)
    companion = tmp_path / "edges.csv.fit.json"
    content = json.loads(companion.read_text())
    content["stories"]["arrays"]["listed"] = []
    companion.write_text(json.dumps(content))
    with pytest.raises(rrsets.RRSetsError, match="is damaged"):
        rrsets.live(rrsets.read_network(tmp_path / "edges.csv"), rows)


def test_what_was_left_out_or_guessed_is_said(crowds):
    early = rrsets.live(crowds, young_story(9), START + 60)
    assert early.so_far == 1
    assert "leaves out 9 rows" in rrsets.solve(early.problem, 1).notes[0]
    bare = rrsets.live(crowds, young_story(9).drop_columns(["story", "parent"]))
    assert bare.to_come == rrsets.live(crowds, young_story(9)).to_come
    assert "names no parents" in bare.warnings[0]
    assert (
        "range of the forecast may not hold" in rrsets.live(crowds, young_story(5000)).warnings[0]
    )


def test_other_keys_of_a_problem_apply(crowds):
    keys = {"costs": {"poster": 9}, "candidates": ["poster", "new0"], "chances": {"new": 0.5}}
    plan = rrsets.solve(rrsets.live(crowds, young_story(9), **keys).problem, 2, accuracy=0.05)
    assert plan.seeds == ["new0"]
    assert plan.saved.mean == pytest.approx(0.5 * RESHARE / (1 - RESHARE), rel=0.2)
    with pytest.raises(rrsets.RRSetsError, match="rows say who has shared"):
        rrsets.live(crowds, young_story(9), past={"rumour": ["new0"]})


def test_a_notebook_shows_the_story_the_fit_and_a_forecast(crowds):
    story = rrsets.live(crowds, young_story(9))
    for shown in story, rrsets.solve(story.problem, 1):
        assert "10 users have shared the story in its first hour" in shown._repr_html_()
    assert f"<td>{crowds.events:,}</td>" in crowds._repr_html_()
    problem = rrsets.Problem(network_of([(0, 1, 1.0)]), {"<b>": [0]})
    assert "<td>1</td><td>&lt;b&gt;</td><td>2.00</td>" in rrsets.forecast(problem)._repr_html_()


@pytest.fixture(scope="module")
def example():
    return rrsets.fit(SHARES, NETWORK)


@pytest.fixture
def command(example, tmp_path, monkeypatch, capsys):
    """Runs a command on the example's files, whose log is fitted only once."""
    monkeypatch.setattr("rrsets._io.logs.fit_log.learn", lambda *_: example._learned)
    shutil.copytree(SHARES.parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(words, *more, status=0):
        assert execute([*words.split(), *more, "--accuracy", "0.05"]) == status
        return " ".join(capsys.readouterr()[bool(status)].split())

    return run


def test_the_terminal_and_the_page_lead_with_the_story(command, tmp_path):
    text = command("solve live.yaml --delay 1h --deadline 2d --report plan.html")
    page = " ".join((tmp_path / "plan.html").read_text("utf-8").split())
    assert text.startswith("6 users have shared the story in its first 3 hours.")
    for words in "cuts what is still to come by", "In six hours", "certificate is about the model":
        assert words in text
        assert words in page
    assert "Hours from 2024-04-08 12:00" in page
    assert "out of reach" not in text + page


def test_flags_give_what_the_scenario_does(command):
    assert (
        execute(["fit", "shares.csv", "--network", "network.csv", "--out", "edges.csv", "-q"]) == 0
    )
    command("evaluate live.yaml --seeds ebony_quail")
    flags = (
        "--so-far so-far.csv --action block --json --seeds ebony_quail",
        "--now",
        "2024-04-08 12:00",
    )
    own = json.loads(command("evaluate live.yaml --json --seeds ebony_quail"))
    for start in "evaluate scenario.yaml ", "evaluate --network edges.csv ":
        result = json.loads(command(start + flags[0], *flags[1:]))
        assert result["live"]["to_come"] == pytest.approx(own["live"]["to_come"], rel=0.05)
    plain = json.loads(command("solve live.yaml --misinformation amber_otter --deadline 6h --json"))
    assert "live" not in plain
    assert plain["provenance"]["problem"]["deadline"] == 6


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("", "", "is empty"),
        ("story,user,time\n", "", "is empty"),
        ("story,user,time\na,x,2024-04-08\nb,y,2024-04-08", "", "has 2 stories"),
        ("user,time\nx,2024-04-09 10:00", "", "before the first row"),
        ("user,time\nx,17", "", "found numbers, but the log that was fitted has dates"),
        ("user,time\nx,2024-04-08", "--now 17", "now: found numbers"),
        ("user,time\nx,2024-04-08", "--now noon", "no clear time"),
        ("user,time\nx,2024-04-08", "--probability 0.1", "needs a fit"),
        ("user,time\nx,2024-04-08", "--misinformation amber_otter", "Give only one"),
        ("user,time\nx,2024-04-08", "--delay soon", "no time such as 30m"),
    ],
)
def test_bad_input_gets_a_clear_error(command, tmp_path, rows, flags, message):
    (tmp_path / "so-far.csv").write_text(rows)
    assert message in command(f"solve live.yaml --so-far so-far.csv {flags}", status=2)


@pytest.mark.parametrize(("spelling", "day"), [("{}/01/2024", "08-04"), ("01/{}/2024", "04-08")])
def test_an_ambiguous_date_takes_the_order_that_the_log_had(spelling, day):
    times = [f"{spelling.format(d)} {hour}:00" for d in (2, 25) for hour in (10, 11)]
    log = pa.table({"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": times})
    fitted = rrsets.fit(log, rrsets.Network.from_edges(["ann"], ["bo"]))
    rows = pa.table({"user": ["ann"], "time": ["04/08/2024 09:00"]})
    story = rrsets.live(fitted, rows, "04/08/2024 10:00")
    assert story.problem._story.facts["now"].startswith(f"2024-{day} 10:00")


def test_proximity_stays_beside_the_sharers_when_the_plan_is_late(example):
    story = rrsets.live(example, SHARES.parent / "so-far.csv", delay="2h")
    graph = example.network.to_networkx()
    near = {user for sharer in story.sharers for user in graph.successors(sharer)}
    seeds = rrsets.solve(story.problem, 100, method="proximity", accuracy=0.2).seeds
    assert set(seeds) == near - set(story.sharers)


def test_keys_may_be_iterators(example):
    def rows(kind):
        keys = {"positive": {"p": kind(["rusty_heron"])}}
        problem = rrsets.live(example, SHARES.parent / "so-far.csv", **keys).problem
        return rrsets.evaluate(problem, ["ebony_quail"], worlds=200, sensitivity=True).sensitivity

    assert rows(iter) == rows(list)


def test_the_order_of_an_ambiguous_date_is_asked_of_the_fit():
    times = [f"2024-01-0{day}" for day in range(1, 5)]
    log = pa.table({"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": times})
    network = rrsets.Network.from_edges(["ann"], ["bo"])
    rows = pa.table({"user": ["ann"], "time": ["04/08/2024 09:00"]})
    with pytest.raises(rrsets.RRSetsError, match=r"`day_first=False`\. Give that to `fit`"):
        rrsets.live(rrsets.fit(log, network), rows)
    story = rrsets.live(rrsets.fit(log, network, day_first=True), rows)
    assert story.problem._story.facts["now"].startswith("2024-08-04")
