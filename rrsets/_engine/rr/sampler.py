"""Draws reverse-reachable (RR) sets: who could save a user, in one world.

For each root it grows a ball, and reads off the outcomes of the plans and the members of the set.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.starts import does_start, starters_of
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.rr.additions import label_additions
from rrsets._engine.rr.ball import (
    BYTES_PER_LINK,
    BYTES_PER_NODE,
    ROOT,
    SEED_SHIFT,
    Ball,
    Ground,
    clear,
    empty_ball,
    grow_to_rumour,
    look_ahead,
    marks_of,
)
from rrsets._engine.rr.cores import MOST_CORE_WORDS, write_core
from rrsets._engine.rr.labels import label_levels
from rrsets._engine.rr.outcomes import Plans, label_gains, outcomes_of, plans_of
from rrsets._engine.rr.path_sets import label_path_set
from rrsets._engine.rr.roots import Batch, Roots, find_roots
from rrsets._engine.rr.sample import (
    BYTES_PER_MEMBER,
    BYTES_PER_SET,
    BYTES_PER_WORD,
    DISTANCE_LIMIT,
    Label,
    Request,
    Sample,
    SetColumns,
)
from rrsets._engine.simd import as_int64, unsigned
from rrsets._engine.workspace import Workspace
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Floats, Ints
from rrsets._model.instance import Instance

# One call does about this much, and then returns to Python.
_WORK_PER_CALL, _SETS_PER_CALL, _MEMBERS_PER_CALL = 2**20, 2**13, 2**16
_FIRST_NODES, _GROWTH = 2**12, 4
_WORK_PER_ROOT = 2

_GAINS, _TIED = int(Label.SAVES | Label.HARMS), int(Label.TIED)


class Allowance(NamedTuple):
    """A sample ends with the trial that uses either of these up."""

    memory: float
    work: float

    def less(self, memory: int, work: int) -> "Allowance":
        return Allowance(float(self.memory - memory), float(self.work - work))

    @property
    def is_spent(self) -> bool:
        return min(self) <= 0


class _Job(NamedTuple):
    plans: Plans
    lengths: Floats
    labels: int
    gain_every: int
    keeps_distances: bool
    first_trial: int
    keys: Ints
    roots: Roots


@dataclass
class _Scratch:
    ball: Ball
    sets: SetColumns

    @classmethod
    def of(cls, instance: Instance) -> "_Scratch":
        n_starters = len(starters_of(instance).users)
        ball = empty_ball(marks_of(instance), n_starters, _FIRST_NODES, _FIRST_NODES)
        return cls(ball, _room_for_sets(ball))

    def grow(self, workspace: Workspace) -> None:
        graph, ball = workspace.instance.graph, self.ball
        n_links = min(_GROWTH * len(ball.links), graph.n_edges)
        n_nodes = min(n_links, graph.n_users) if n_links < graph.n_edges else graph.n_users
        wanted = (n_nodes - len(ball.nodes)) * BYTES_PER_NODE
        wanted += (n_links - len(ball.links)) * BYTES_PER_LINK
        most = graph.n_users * BYTES_PER_NODE + graph.n_edges * BYTES_PER_LINK
        while wanted > 0:
            wanted -= workspace.claim(wanted, most)
        self.ball = empty_ball(ball.marks, len(ball.starts), n_nodes, n_links)
        self.sets = _room_for_sets(self.ball)


def _room_for_sets(ball: Ball) -> SetColumns:
    return SetColumns.empty(_SETS_PER_CALL, _MEMBERS_PER_CALL + len(ball.nodes) + MOST_CORE_WORDS)


def draw_sample(
    workspace: Workspace, worlds: Worlds, request: Request, allowance: Allowance
) -> Sample:
    """The sets of `worlds`, or of the first ones if the allowance runs out."""
    instance, scratch = workspace.instance, workspace.kept(_Scratch.of)
    ground, scale, batches = find_roots(workspace, worlds, request.stride)
    plans, tags = plans_of(workspace, request.campaigns), scratch.ball.marks["tag"]
    lengths = np.require([] if request.lengths is None else request.lengths, "f4", ["C", "W"])
    job = partial(
        _Job, plans, lengths, int(request.labels), request.gain_every, request.keeps_distances
    )
    everyone = request.tries_everyone or None
    detours = (instance.has_detours and not everyone) or None
    pieces, left = [], allowance.less(0, 0)
    count = work = finding_work = 0
    tags[plans.seeds] |= np.arange(1, len(plans.seeds) + 1) << SEED_SHIFT
    try:
        for batch in batches:
            own = job(batch.worlds.first, batch.keys, batch.roots)
            done, finding_work = 0, finding_work + batch.work
            while done < len(batch.roots.users) and not _ends(batch, done, left):
                ball, sets = scratch.ball, scratch.sets
                done, cost, *sizes = _read(ground, own, detours, everyone, left, done, ball, sets)
                workspace.check_cancelled()
                pieces.append(sets.copy_head(*sizes))
                left, work = left.less(pieces[-1].memory(), cost), work + cost
                if ball.state[0]["is_full"]:
                    scratch.grow(workspace)
            is_cut = done < len(batch.roots.users)
            count += int(batch.roots.trials[done]) if is_cut else batch.worlds.count
            left = left.less(0, batch.work)
            if left.is_spent:
                break
    finally:
        tags[plans.seeds] &= (1 << SEED_SHIFT) - 1
    sets = SetColumns.joined(pieces or [SetColumns.empty(0, 0)])
    return Sample(worlds.part(0, count), scale, sets, work + finding_work, finding_work)


def _ends(batch: Batch, done: int, left: Allowance) -> bool:
    trials = batch.roots.trials
    return bool(left.is_spent and done > 0 and trials[done] != trials[done - 1])


@kernel
def _read(
    ground: Ground,
    job: _Job,
    detours: bool | None,
    tries_everyone: bool | None,
    left: Allowance,
    place: int,
    ball: Ball,
    sets: SetColumns,
) -> tuple[int, int, int, int, int]:
    """Go on from the root at `place`.

    Returns the next place, the work done, and how many sets, members and words were written.
    The two switches are None for "no", so that Numba leaves their branches out of the kernel.
    """
    at, roots, ranks = ball.state[0], job.roots, job.plans.ranks[0]
    work = n_sets = n_members = n_words = 0
    while place < len(roots.users) and work < _WORK_PER_CALL and n_sets < _SETS_PER_CALL:
        memory = BYTES_PER_SET * n_sets + BYTES_PER_MEMBER * n_members + BYTES_PER_WORD * n_words
        is_spent = memory >= left.memory or work >= left.work
        is_between_trials = place > 0 and roots.trials[place] != roots.trials[place - 1]
        if (is_spent and is_between_trials) or max(n_members, n_words) >= _MEMBERS_PER_CALL:
            break
        key, trial = job.keys[roots.trials[place]], job.first_trial + roots.trials[place]
        look_ahead(ground, ball, roots.users, place)
        if grow_to_rumour(ground, ball, key, roots.users[place]):
            outcomes, last_word = outcomes_of(ground, job.plans, ball, key), n_words
            if tries_everyone is None:
                if job.labels & _GAINS and trial % job.gain_every == 0:
                    label_gains(ground, job.plans, ball, key, outcomes)
                if job.labels & ~_GAINS:
                    if detours is None:
                        label_levels(ground, ranks, job.lengths, ball)
                        if job.labels & _TIED:
                            last_word = write_core(ground, ranks, ball, sets.words, n_words)
                    else:
                        label_path_set(ground, job.plans, job.lengths, ball, key)
            else:
                label_additions(ground, job.plans, ball, key, outcomes)
            if not at.is_full:
                last, last_word = _store(ground, job, ball, key, sets, n_members, last_word)
                sets.trials[n_sets], sets.roots[n_sets] = trial, roots.users[place]
                sets.weights[n_sets], sets.outcomes[n_sets] = roots.weights[place], outcomes
                sets.sizes[n_sets], sets.n_words[n_sets] = last - n_members, last_word - n_words
                n_sets, n_members, n_words = n_sets + 1, last, last_word
        clear(ball)
        if at.is_full:  # The root is tried again in a larger ball.
            break
        place, work = place + 1, work + at.work + _WORK_PER_ROOT
    return place, work, n_sets, n_members, n_words


@helper
def _store(
    ground: Ground, job: _Job, ball: Ball, key: int, sets: SetColumns, size: int, n_words: int
) -> tuple[int, int]:
    """Append the members, and their words. Returns where each list ends."""
    arrival = as_int64(ball.nodes[ROOT].base_step)
    worded = -1 if job.keeps_distances else _TIED
    for node in ball.nodes[: ball.state[0].n_nodes]:
        label = node.label & job.labels
        label &= -1 if node.is_candidate & does_start(ground.acceptance, node.user, key) else _GAINS
        sets.members[unsigned(size)], sets.labels[unsigned(size)] = node.user, label
        distance = unsigned(arrival * DISTANCE_LIMIT + node.level)
        sets.words[unsigned(n_words)] = distance if job.keeps_distances else node.entries
        size, n_words = size + (label != 0), n_words + (label & worded != 0)
    return size, n_words
