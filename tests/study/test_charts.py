"""What the figures show."""

import pytest

from rrsets import Estimate, run_experiment
from rrsets._model.options import METHODS
from rrsets._study.figures import drawing
from rrsets._study.figures.charts import Chart, Panel
from rrsets._study.figures.drawing import looks_of


@pytest.fixture
def charts_of(experiment, out, monkeypatch):
    def run(more, **options):
        charts = {}
        monkeypatch.setattr(drawing, "save_chart", lambda c, *_: charts.update({c.name: c}) or [])
        return run_experiment(experiment(more), out, **options).rows, charts

    return run


def test_budget_curves_have_a_panel_for_each_cell(charts_of):
    rows, charts = charts_of("""
vary: {candidates: [all, unseeded], delay: [0, 1]}
methods: [sandwich, random, upper, lower]
budgets: [1, 2]
""")
    assert list(charts) == ["misinformed", "excess", "greedy", "greedy-excess", "ratio"]
    panel = charts["misinformed"].panels[0]
    assert (panel.title, list(panel.lines)) == (
        "candidates=all, delay=0",
        ["sandwich", "random", "no campaign"],
    )
    assert panel.lines["sandwich"]["2"] == Estimate(
        *map(rows[1].get, ("misinformed", "low", "high"))
    )
    assert [(panel.title, list(panel.lines)) for panel in charts["ratio"].panels] == [
        (f"candidates={rule}", ["delay=0", "delay=1"]) for rule in ("all", "unseeded")
    ]


def test_one_budget_is_plotted_along_the_last_axis(charts_of):
    rows, charts = charts_of("vary: {delay: [0, 2]}\nrepeats: 2")
    (panel,) = charts["misinformed"].panels
    assert (panel.x_label, list(panel.lines["auto"])) == ("delay", ["0", "2"])
    assert panel.lines["auto"]["0"].low == min(rows[0]["low"], rows[1]["low"])


def test_the_excess_is_plotted_against_the_first_method_that_a_cell_can_run(charts_of):
    rows, charts = charts_of("vary: {action: [correct, block]}\nmethods: [upper, auto, pagerank]")
    correct, block = charts["excess"].panels
    assert (correct.title, block.title) == ("against upper", "against auto")
    for panel, row in (correct, rows[2]), (block, rows[4]):
        paired = Estimate(row["excess"], row["excess_low"], row["excess_high"])
        assert panel.lines["pagerank"] == {row["action"]: paired}


def test_a_method_has_one_colour_of_its_own_in_every_figure(charts_of):
    vary = "vary: {goal: [null, 1], action: [correct, block]}"
    more = f"methods: [{', '.join(METHODS)}]\n{vary}\nbudgets: [1, 2]"
    own = {"idle": lambda *_: [], "mine": lambda problem, k, _: problem.candidates[:k]}
    charts = charts_of(more, methods=own)[1]
    assert {"misinformed", "greedy", "excess", "cost"} <= charts.keys()
    pairs = {
        (name, look["color"])
        for chart in charts.values()
        for name, look in looks_of(chart).items()
        if name in (*METHODS, *own)
    }
    names, colours = map(set, zip(*pairs, strict=True))
    assert len(pairs) == len(names) == len(colours) == len(METHODS) + 2


def test_any_label_is_drawn_as_text_and_panels_fill_pages(tmp_path):
    odd = r"$\notaformula{$"
    line = {label: Estimate(2, 1, 3) for label in (odd, "噂", "a\x1bb" * 50)}
    panels = [Panel(odd, odd, {odd: line, "_hidden": line})] * 5
    chart = Chart(name="odd", title=odd, y_label="y", panels=panels, columns=1)
    paths = drawing.save_chart(chart, odd, tmp_path)
    assert [path.name for path in paths] == ["odd.png", "odd.pdf", "odd-2.png", "odd-2.pdf"]
    assert [path.read_bytes()[1:4] for path in paths] == [b"PNG", b"PDF"] * 2
