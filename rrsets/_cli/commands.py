"""The commands demo, solve, evaluate and info."""

from typing import TYPE_CHECKING, Any

import click

from rrsets._cli import console, options
from rrsets._cli.outputs import Outputs
from rrsets._model.keys import RULES
from rrsets._model.options import DEFAULT_BUDGET, DEFAULT_WORLDS
from rrsets._progress import showing_progress

if TYPE_CHECKING:
    from rrsets._io.scenario.build import Scenario
    from rrsets._model.problem import Problem
    from rrsets._model.results import Plan

_SHARED_ARGUMENTS = ("accuracy", "seed", "workers", "scheduler", "max_memory")
# The keys that need no file, with the help of those that could take one elsewhere.
_DEMO_KEYS = {
    "priority": "Who wins a tie: m_dominant (the default), p_dominant or random.",
    "candidates": "Who may be chosen: unseeded (the default) or all.",
} | {key.name: key.help for key in RULES if key.form in ("step", "word", "share")}
_DEMO_ACCURACY = 0.025  # A first try should take a moment.


@click.command(
    short_help="Contain a rumour on a generated network.",
    context_settings={"default_map": {"accuracy": _DEMO_ACCURACY}},
)
@click.option(
    "-k",
    "--budget",
    type=int,
    metavar="N",
    help=f"The most accounts in the plan. Default: {DEFAULT_BUDGET}.",
)
@options.for_key("goal")
@options.method
@options.together(*(options.for_key(name, help) for name, help in _DEMO_KEYS.items()))
@options.outputs
@options.sampling
@options.machines
def demo(budget: int | None, **flags: Any) -> None:
    """Contain a rumour on a generated social network. It needs no files and no download."""
    outputs = Outputs.of(flags)
    from rrsets._cli.demo import INTRODUCTION, demo_problem

    with showing_progress(not flags["quiet"]):
        problem = demo_problem(**{key: flags[key] for key in _DEMO_KEYS if flags[key] is not None})
        if flags["max_memory"] is not None:
            from rrsets._cli.memory import hold_command_to

            hold_command_to(flags["max_memory"], problem.network)
        plan = _solved(problem, budget, flags["goal"], flags)
        outputs.deliver(problem, plan, introduction=INTRODUCTION)


@click.command(short_help="Choose the accounts that should carry a correction, or be blocked.")
@click.argument("scenario", required=False)
@options.for_key("budget")
@options.for_key("goal")
@options.method
@options.problem
@options.outputs
@options.sampling
@options.machines
@options.reading
def solve(scenario: str | None, **flags: Any) -> None:
    """Choose the accounts that should carry a correction or be blocked, and measure what they save.

    The problem comes from a SCENARIO file, from flags, or from both. A flag overrides the file.

    \b
      rrsets solve scenario.yaml -k 20
      rrsets solve --network follows.csv --reverse --misinformation a,b -k 5
      rrsets solve --network edges.csv --so-far hoax.csv --action block -k 5
      rrsets solve scenario.yaml --action block --costs fees.csv --goal 50%
    """
    outputs = Outputs.of(flags, scenario)
    with showing_progress(not flags["quiet"]):
        loaded = _loaded(scenario, flags, outputs)
        plan = _solved(loaded.problem, loaded.given_budget, loaded.goal, flags)
        outputs.deliver(loaded.problem, plan)


@click.command(short_help="Measure what accounts of your own choice save.")
@click.argument("scenario", required=False)
@click.option(
    "--seeds",
    metavar="IDS",
    multiple=True,
    help='Who carries the correction or is blocked, as in a,b,"c, d". Give "" for nobody.',
)
@click.option(
    "--seeds-file",
    metavar="FILE",
    help="The same from a file: one user a line, or what --save-seeds or --json wrote.",
)
@click.option(
    "--worlds",
    type=int,
    default=DEFAULT_WORLDS,
    metavar="N",
    help=f"How many worlds to simulate. Default: {DEFAULT_WORLDS}.",
)
@click.option("--certify", is_flag=True, help="Also bound what the best seeds would save.")
@options.for_key(
    "budget", "The budget of the plans that --certify compares with. Default: what the seeds cost."
)
@options.problem
@options.outputs
@options.sampling
@options.machines
@options.reading
def evaluate(
    scenario: str | None, seeds: tuple[str, ...], seeds_file: str | None, **flags: Any
) -> None:
    """Measure what accounts of your own choice save when they carry the correction or are blocked.

    The problem is given as for solve.

    \b
      rrsets evaluate scenario.yaml --seeds a,b --certify
    """
    if not seeds and seeds_file is None:
        raise click.UsageError("Name the plan's accounts, with --seeds or --seeds-file.")
    if flags["budget"] is not None and not flags["certify"]:
        raise click.UsageError("-k sets what --certify compares with. Add --certify, or drop -k.")
    outputs = Outputs.of(flags, scenario, seeds_file)
    from rrsets import evaluate
    from rrsets._cli.inputs import seeds_of

    with showing_progress(not flags["quiet"]):
        loaded = _loaded(scenario, flags, outputs)
        problem, arguments = loaded.problem, _arguments(flags, "worlds", "certify")
        if flags["budget"] is not None:
            arguments["budget"] = loaded.given_budget
        users = seeds_of(seeds, seeds_file, problem.network)
        outputs.deliver(problem, evaluate(problem, users, **arguments))


@click.command(short_help="Show how a network file is read.")
@click.argument("file")
@options.reading
@options.as_json
@options.quiet
def info(file: str, as_json: bool, quiet: bool, **flags: Any) -> None:
    """Show how a network FILE is read: its format, columns, direction and probabilities, and the
    rows that were merged or dropped. FILE may also be a dataset's name or a scenario."""
    from rrsets._cli.inputs import network_of
    from rrsets._report.text import network_text

    with showing_progress(not quiet):
        network = network_of(file, flags)
    if as_json:
        console.show_json(network._reading.to_json() | {"sure_edges": network._graph.n_sure_edges})
    else:
        console.show(network_text(network, console.width()))


def _loaded(path: str | None, flags: dict[str, Any], outputs: Outputs) -> "Scenario":
    has_rumour = flags["misinformation"] or flags["misinformation_file"] or flags["so_far"]
    # A log's parents can stand in for the network.
    has_edges = flags["network"] is not None or "log" in (flags["probability"] or "")
    if path is None and not (has_edges and has_rumour):
        raise click.UsageError(
            "Give a scenario file, or both --network and --misinformation. For a story under way, "
            "give --so-far in place of the latter."
        )
    from rrsets._cli.inputs import scenario_of

    if flags["max_memory"] is None:
        scenario = scenario_of(path, flags)
    else:
        from rrsets._cli.memory import hold_command_to, reading_within

        with reading_within(flags["max_memory"]):
            scenario = scenario_of(path, flags)
        hold_command_to(flags["max_memory"], scenario.problem.network)
    outputs.check_apart_from(scenario._files)
    return scenario


def _solved(
    problem: "Problem", budget: float | None, goal: str | float | None, flags: dict[str, Any]
) -> "Plan":
    from rrsets import solve

    return solve(problem, budget, goal=goal, **_arguments(flags, "method", "ratio"))


def _arguments(flags: dict[str, Any], *own: str) -> dict[str, Any]:
    arguments = {name: flags[name] for name in (*own, *_SHARED_ARGUMENTS)}
    return arguments | {"sensitivity": flags["sensitivity"] or flags["report"] is not None}
