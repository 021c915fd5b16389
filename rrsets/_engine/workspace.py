"""What one thread does with one block of worlds. Every result is a pure function of the block."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Event

import numpy as np

from rrsets._engine import tallies
from rrsets._engine.coins import Worlds
from rrsets._engine.edges import in_edges, out_edges
from rrsets._engine.forward import ForwardSimulator, Words
from rrsets._engine.replay import Replayer, Roots
from rrsets._engine.reverse import ReverseSampler
from rrsets._engine.rules import rules_of
from rrsets._engine.sample import Design, Sample, SetColumns, WorldColumns
from rrsets._engine.vectors import WORD, aligned_zeros
from rrsets._model.arrays import Amounts, Flags, Floats, Ints, Seeds
from rrsets._model.instance import Instance
from rrsets._model.priorities import induced_ranks


class CancelledError(Exception):
    """Ends a block whose result nobody waits for."""


@dataclass(frozen=True)
class Campaign:
    """Seeds for the new campaign, under the true priorities or with one side winning every tie."""

    seeds: Seeds = ()
    positive_wins: bool | None = None

    def priorities_on(self, instance: Instance) -> Instance:
        if self.positive_wins is None:
            return instance
        # Who is misinformed doesn't depend on the order within a side, so one row serves all users.
        row = instance.ranks[:1]
        ranks = induced_ranks(row, instance.n_misinformation, positive_wins=self.positive_wins)
        return replace(instance, ranks=ranks)


class Workspace:
    """An instance with one thread's scratch arrays."""

    def __init__(self, instance: Instance, cancelled: Event) -> None:
        self.instance = instance
        self._cancelled = cancelled

    def count(self, worlds: Worlds, campaign: Campaign, n_cascades: int) -> tuple[Amounts, int]:
        """What the first `n_cascades` take, with a row for each world, and the work done."""
        values = self.instance.values
        shape = (-(-worlds.count // WORD), n_cascades, WORD)
        counts = aligned_zeros(shape, np.int32 if values is None else np.float64)
        work = 0
        rumour_only = n_cascades <= self.instance.n_misinformation
        for words in self.spread(worlds, campaign, rumour_only=rumour_only):
            if values is None:
                tallies.count_users(words.log, words.ends, counts[words.first :])
            else:
                tallies.count_values(words.log, words.ends, values, counts[words.first :])
            work += words.work
        return counts.transpose(0, 2, 1).reshape(-1, n_cascades)[: worlds.count], work

    def count_misinformed(self, worlds: Worlds, campaign: Campaign) -> tuple[Floats, int]:
        counts, work = self.count(worlds, campaign, self.instance.n_misinformation)
        return counts.sum(axis=1, dtype=float), work

    def check_roots(self, worlds: Worlds, seeds: Seeds, root_starts: Ints, roots: Ints) -> Flags:
        """Whether each root is misinformed. World w has `root_starts[w]:root_starts[w + 1]`."""
        misinformed = np.empty(len(roots), dtype=bool)
        # Arrays that come from another machine are read-only, which Numba would compile anew for.
        root_starts, roots = np.array(root_starts), np.array(roots)
        n_misinformation = self.instance.n_misinformation
        for first, log, ends, _ in self.spread(worlds, Campaign(seeds), rumour_only=True):
            starts = root_starts[WORD * first :]
            tallies.check_roots(
                log, ends, n_misinformation, starts, roots, self._masks, misinformed
            )
        return misinformed

    def replay_roots(self, seeds: Seeds, roots: Roots) -> Flags:
        """The same as `check_roots`, from the roots' own sets."""
        misinformed = np.empty(len(roots.users), dtype=bool)
        for _ in self._replayer.replay(seeds, Roots(*map(np.array, roots)), misinformed):
            self.check_cancelled()
        return misinformed

    def sample(self, worlds: Worlds, design: Design, memory: int, reference: Seeds = ()) -> Sample:
        """The RR sets of `worlds`, or of as many of the first ones as fit in `memory` bytes.

        The priority-aware sets are drawn to be tight for seeds like `reference`.
        """
        per_world = WorldColumns.zeros(worlds.count)
        rules, guide = (rules_of(self.instance, own, rumour_only=True) for own in ((), reference))
        pieces, used, n_finished = [], 0, 0
        for piece, finished in self._sampler.draw(rules, guide, worlds, design, per_world):
            self.check_cancelled()
            pieces.append(piece)
            used, n_finished = used + piece.memory(), finished
            if used > memory:
                break
        return Sample(worlds, per_world, SetColumns.joined(pieces)).head(n_finished).within(memory)

    def spread(
        self, worlds: Worlds, campaign: Campaign, *, rumour_only: bool = False
    ) -> Iterator[Words]:
        rules = rules_of(
            campaign.priorities_on(self.instance), campaign.seeds, rumour_only=rumour_only
        )
        for words in self._simulator.spread(rules, worlds.keys()):
            self.check_cancelled()
            yield words

    def check_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise CancelledError

    @cached_property
    def _simulator(self) -> ForwardSimulator:
        return ForwardSimulator(out_edges(self.instance.graph))

    @cached_property
    def _sampler(self) -> ReverseSampler:
        graph = self.instance.graph
        return ReverseSampler(out_edges(graph), in_edges(graph), self.instance.candidates)

    @cached_property
    def _replayer(self) -> Replayer:
        return Replayer(self.instance, in_edges(self.instance.graph))

    @cached_property
    def _masks(self) -> Ints:
        return np.zeros(self.instance.graph.n_users, dtype=np.uint64)
