"""Writes the tables and figures of a finished experiment. All come from its rows alone."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rrsets._io.output import write_text
from rrsets._study.experiment import Experiment
from rrsets._study.folder import EXPONENTS, FIGURES, RESULTS, ResultFolder, keeping_cells
from rrsets._study.growth import cost_slices, exponent_rows
from rrsets._study.summary import summary_rows
from rrsets._study.table import Row, write_table
from rrsets._study.typesetting import latex, markdown


def publish(
    experiment: Experiment, rows: Sequence[Row], folder: ResultFolder, *, keep_tables: bool
) -> list[Path]:
    """Returns the files. With `keep_tables`, a table that is already there is left as it is."""
    # Matplotlib takes a while to import, and a dry run has no use for it.
    from rrsets._study.figures.costs import cost_charts
    from rrsets._study.figures.drawing import save_chart
    from rrsets._study.figures.quality import quality_charts

    summary = summary_rows(experiment, rows)
    writers = {
        RESULTS: partial(write_table, rows=rows),
        "summary.csv": partial(write_table, rows=summary),
        "summary.md": partial(write_text, text=markdown(experiment, summary)),
        "summary.tex": partial(write_text, text=latex(experiment, summary)),
    }
    rows = [row | {"budget": "no limit"} if row["budget"] is None else row for row in rows]
    charts = quality_charts(experiment, rows)
    if experiment.spec.profile:
        slices = cost_slices(experiment, rows)
        charts += cost_charts(slices, rows)
        if exponents := exponent_rows(slices):
            writers[EXPONENTS] = partial(write_table, rows=exponents)
    tables = [folder.path / name for name in writers if name not in folder.foreign_summaries()]
    with keeping_cells():
        for path in tables:
            if not (keep_tables and path.exists()):
                writers[path.name](path)
        figures = [save_chart(chart, experiment.name, folder.path / FIGURES) for chart in charts]
    return [*tables, *(path for paths in figures for path in paths)]
