"""`run_experiment`: from an experiment file to a folder of results."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rrsets._io.output import StrPath, printable, write_text
from rrsets._model.errors import RRSetsError, whole_number
from rrsets._model.messages import Remedy
from rrsets._model.problem import Problem
from rrsets._progress import notice
from rrsets._study.clock import warm_up
from rrsets._study.comparison import compare
from rrsets._study.experiment import Cell, Experiment, load_experiment
from rrsets._study.folder import EXPONENTS, FIGURES, RESULTS, ResultFolder, keeping_cells
from rrsets._study.inputs import Inputs, by_network
from rrsets._study.job import Comparison
from rrsets._study.own_methods import Method, checked_methods
from rrsets._study.preparing import job_of, labelled_rows, named_rows
from rrsets._study.record import Mixture, provenance_of
from rrsets._study.slices import cost_slices, exponent_rows
from rrsets._study.summary import summary_rows
from rrsets._study.table import Row, with_same_columns, write_table
from rrsets._study.typesetting import latex, markdown

DEFAULT_PARENT = Path("results")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study:
    """An experiment's results.

    Attributes:
        folder: Where they are saved.
        cells: The label of each cell.
        rows: The rows of ``results.csv``, each as a dict. A dry run has none.
        files: The tables and figures that were written.
        warnings: What looked doubtful in the input files, which methods some cells leave out, and
            whether the rows were not all made alike.

    >>> from pathlib import Path
    >>> import rrsets
    >>> _ = Path("edges.csv").write_text("source,target,p\\nann,bo,1\\nbo,cy,1")
    >>> keys = "{network: {path: edges.csv}, misinformation: {hoax: [ann]}, budget: 1}"
    >>> _ = Path("trial.yaml").write_text(f"scenario: {keys}\\nvary: {{delay: [0, 2]}}")
    >>> study = rrsets.run_experiment("trial.yaml", dry_run=True)
    >>> study.folder.name, study.cells
    ('trial', ('delay=0', 'delay=2'))
    """

    folder: Path
    cells: tuple[str, ...]
    rows: tuple[Mapping[str, Any], ...]
    files: tuple[Path, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Study(folder={str(self.folder)!r}, cells={len(self.cells)}, rows={len(self.rows)})"


def run_experiment(
    path: StrPath,
    out: StrPath | None = None,
    *,
    methods: Mapping[str, Method] | None = None,
    dry_run: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    max_memory: int | str | None = None,
) -> Study:
    """Run an experiment file, and write its tables and figures.

    Results that the folder already holds are kept. So the same call resumes an interrupted run, or
    runs only the methods, budgets, instances, repeats and points that were added.

    Args:
        path: The experiment file.
        out: The folder for the results. The default is ``results/NAME``.
        methods: Methods of your own by name, to be scored beside those in the file. Each is called
            as ``method(problem, budget, seed)``, and returns candidates who fit the budget. It
            is called once for each cell and budget, in this process even with a cluster.
        dry_run: Check the file and its inputs and list the cells, but run and write nothing.
        seed: The random seed of the sampling, in place of the file's.
        workers: Threads for each cell. The default is one for each core, or one on a cluster.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to run cells on.
        max_memory: A limit for each cell, as in `solve`.

    >>> from pathlib import Path
    >>> import rrsets
    >>> _ = Path("edges.csv").write_text("source,target,p\\nann,bo,1\\nbo,cy,1")
    >>> keys = "{network: {path: edges.csv}, misinformation: {hoax: [ann]}, budget: 1}"
    >>> _ = Path("trial.yaml").write_text(f"scenario: {keys}\\nvary: {{delay: [0, 2]}}")
    >>> def last(problem, budget, seed):
    ...     return problem.candidates[-budget:]
    >>> study = rrsets.run_experiment("trial.yaml", methods={"last": last})
    >>> [(row["method"], row["saved"]) for row in study.rows if row["delay"] == "0"]
    [('auto', 2.0), ('last', 1.0)]
    """
    run = Run(path, out, methods=methods, seed=seed, workers=workers, max_memory=max_memory)
    return run.outline() if dry_run else run.finish(scheduler)


class Run:
    """An experiment with its folder. Making one checks both, and changes nothing."""

    def __init__(
        self,
        path: StrPath,
        out: StrPath | None,
        *,
        parent: Path = DEFAULT_PARENT,
        methods: Mapping[str, Method] | None = None,
        seed: int | None = None,
        workers: int | None = None,
        max_memory: int | str | None = None,
    ) -> None:
        flags = {
            "seed": None if seed is None else whole_number("seed", seed),
            "workers": None if workers is None else whole_number("workers", workers, least=1),
        }
        self._methods, self._max_memory = checked_methods(methods), max_memory
        self.experiment = load_experiment(path, self._methods, flags)
        self._inputs = Inputs(self.experiment, max_memory)
        record = partial(provenance_of, self.experiment, self._inputs, self._methods, max_memory)
        self.folder = ResultFolder(
            (parent / self.experiment.name if out is None else Path(out)).expanduser(),
            record(),
            record(with_defaults=False),
        )

    def outline(self) -> Study:
        """What a dry run tells. Its warnings are those that the finished study will have."""
        done, cells = self._finished_cells(), self.experiment.cells
        held = {cell: done.get(cell) or self.folder.load_earlier(cell.number) for cell in cells}
        makers = [self.folder.versions] if len(done) < len(cells) else []
        return self._study(Mixture(self.experiment, held, makers))

    def _study(
        self, mixture: Mixture, rows: Sequence[Row] = (), files: Sequence[Path] = ()
    ) -> Study:
        folder = self.folder
        return Study(
            folder=folder.path,
            cells=tuple(map(self.experiment.describe, self.experiment.cells)),
            rows=tuple(rows),
            files=tuple(files),
            warnings=(*self._inputs.warnings, *mixture.warnings(folder.path), *folder.warnings()),
        )

    def _finished_cells(self) -> dict[Cell, list[Row]]:
        cells = self.experiment.cells
        return {cell: rows for cell in cells if (rows := self.folder.load(cell.number))}

    def finish(self, scheduler: Any = None) -> Study:
        """Make the rows that the folder lacks, and then write the tables and figures."""
        experiment = self.experiment
        if experiment.spec.profile and scheduler is not None:
            raise RRSetsError(
                "A profile measures time on this machine, so it can't use a cluster.",
                Remedy("Leave out {scheduler}."),
            )
        with ExitStack() as stack:
            connection = None
            if scheduler is not None:
                from rrsets._study.cluster import connection_for_cells

                connection = stack.enter_context(closing(connection_for_cells(scheduler)))
            stack.enter_context(self.folder.claimed())
            done = self._finished_cells()
            missing = by_network(cell for cell in experiment.cells if cell not in done)
            if missing and connection is None:
                warm_up(False)  # Compiling would distort the time remaining.
            countdown = _Countdown(experiment, len(missing), self._n_growing(missing))
            for (cell, problem), rows in self._rows(missing, connection):
                done[cell] = self.folder.save(cell.number, named_rows(rows, problem))
                countdown.finished(cell)
            return self._publish(done)

    def _n_growing(self, cells: Sequence[Cell]) -> int:
        """How many of `cells` have rows already, and only gain methods or budgets."""
        return sum(bool(self.folder.load_earlier(cell.number)) for cell in cells)

    def _publish(self, done: Mapping[Cell, list[Row]]) -> Study:
        experiment, folder = self.experiment, self.folder
        mixture = Mixture(experiment, {cell: done[cell] for cell in experiment.cells}, ())
        rows = []
        for cell in experiment.cells:
            marked = [mixture.marked(row, folder.first_versions) for row in done[cell]]
            rows += labelled_rows(marked, cell, experiment)
        rows = with_same_columns(rows, experiment.spec.axes)
        # Tables that other versions wrote stay as they are, until this version adds to them.
        is_untouched = mixture.makers == [folder.first_versions] and not folder.has_grown
        keep_tables = is_untouched and folder.first_versions != folder.versions
        files = _write_outputs(experiment, rows, folder, keep_tables=keep_tables)
        folder.record_additions()
        return self._study(mixture, rows, files)

    def _rows(
        self, cells: Sequence[Cell], connection: Any
    ) -> Iterator[tuple[tuple[Cell, Problem], list[Row]]]:
        if connection is None:
            return ((tag, compare(job)) for tag, job in self._jobs(cells))
        from rrsets._study.cluster import compare_on_cluster

        return compare_on_cluster(connection, self._jobs(cells))

    def _jobs(self, cells: Sequence[Cell]) -> Iterator[tuple[tuple[Cell, Problem], Comparison]]:
        for cell in cells:
            problem, kept = self._inputs.problem(cell), self.folder.load_earlier(cell.number)
            with self.experiment.naming(cell):
                job = job_of(self.experiment, cell, problem, kept, self._methods, self._max_memory)
            yield (cell, problem), job


class _Countdown:
    """Says after each cell how many are left, and how long they take at the pace so far."""

    def __init__(self, experiment: Experiment, n_missing: int, n_growing: int) -> None:
        self._experiment, self._n_missing = experiment, n_missing
        self._n_left, self._start = n_missing, time.monotonic()
        total = len(experiment.cells)
        kept = f", {total - n_missing:,} done before" if n_missing < total else ""
        start = f"{experiment.name}: {n_missing:,} of {total:,} cells to run{kept}."
        growing = f" In {n_growing:,} of them, only the new methods and budgets run."
        notice(printable(start + growing if n_growing else start))

    def finished(self, cell: Cell) -> None:
        self._n_left -= 1
        total, spent = len(self._experiment.cells), time.monotonic() - self._start
        left = spent * self._n_left / (self._n_missing - self._n_left)
        outlook = f"about {_duration(left)} left" if self._n_left else f"{_duration(spent)} in all"
        label = self._experiment.describe(cell)
        notice(printable(f"[{total - self._n_left}/{total}] {label}: done, {outlook}"))


def _duration(seconds: float) -> str:
    """
    >>> _duration(0.2), _duration(200), _duration(9000)
    ('1 s', '3 min', '2.5 h')
    """
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _write_outputs(
    experiment: Experiment, rows: Sequence[Row], folder: ResultFolder, *, keep_tables: bool
) -> list[Path]:
    """Write the tables and figures. With `keep_tables`, a table that is already there stays."""
    # Matplotlib takes a while to import, and a dry run has no use for it.
    from rrsets._study.figures.charts import cost_charts, quality_charts
    from rrsets._study.figures.drawing import save_chart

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
