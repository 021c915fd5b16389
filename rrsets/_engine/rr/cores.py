"""Cores: what a sample keeps so that greedy on f can tell what any seeds truly do to a root.

An early seed saves the root. Otherwise only the ties on the shortest paths from the starts matter.
Under one order of priority, or on a single path, the priority-aware set settles them exactly. Any
other core is stored as words:

- The number of its nodes.
- For each node, from the starts to the root, its user and first holder, and a bit for each parent.
- For each TIED member, a bit for each node at which its campaign would enter the core.

Of a core of more than 64 nodes only the number is stored. Its priority-aware set stands in for it,
and may overstate what tied seeds save.
"""

from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.ties import NEVER, outranks
from rrsets._engine.rr.ball import NONE, Ball, Ground
from rrsets._engine.rr.coverage import Coverage
from rrsets._engine.rr.sample import BASE, Label
from rrsets._engine.simd import WORD, as_int64, lowest_bit, unsigned
from rrsets._engine.sparse import Rows, entries_of_row, spans_of, starts_of
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints, Seeds
from rrsets._model.instance import Instance

MOST_CORE_WORDS = 1 + 2 * WORD
_LOWER, _AWARE, _TIED = map(int, (Label.LOWER, Label.AWARE, Label.TIED))
_HOLDER_BITS, _HOLDER_MASK, _ONE = np.uint64(16), np.uint64(2**16 - 1), np.uint64(1)
_GOLDEN, _SLOT_SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(58)  # They hash a word to 6 bits.


class Cores(NamedTuple):
    starts: Ints
    words: Ints
    ranks: Ints
    n_misinformation: int
    holders: Ints  # scratch, by node
    tried: Ints  # scratch: some members' words, by their hashes
    found: Ints  # and what each of those would gain


class _Ledger(NamedTuple):
    weights: Floats  # by set
    n_sure: Ints  # by set, the seeds who save its root whatever the others do
    credited: Ints  # by member: 1 if seeding it too would save the root, and −1 if harm it
    gains: Floats  # by user, the weighted sum of those


@helper
def write_core(ground: Ground, ranks: Ints, ball: Ball, words: Ints, first: int) -> int:
    """Write the nodes and label the TIED ones, if the core is needed. Returns where it ends."""
    at, nodes, size = ball.state[0], ball.nodes, ball.state[0].n_core
    if len(ranks) == 1 or at.depth < ground.delay or size == at.depth + 1:
        return first
    words[first] = size
    if size > WORD:
        return first + 1
    for number, place in enumerate(ball.core[:size]):
        node, word = nodes[place], first + 1 + 2 * number
        words[word] = unsigned(node.user) << _HOLDER_BITS | unsigned(node.base_holder)
        words[word + 1], node.entries = 0, _ONE << unsigned(number)
    for place in ball.core[:size]:
        number = nodes[place].first_out
        while number != NONE:
            link = ball.links[unsigned(number)]
            words[first + 2 + 2 * lowest_bit(nodes[link.target].entries)] |= nodes[place].entries
            number = link.next_out
    for link in ball.links[: at.n_links]:
        source = nodes[link.source]
        source.entries |= nodes[link.target].entries * unsigned(source.base_step == NEVER)
    for node in nodes[: at.n_nodes]:
        node.label |= _TIED * (node.level + ground.delay == at.depth)
    return first + 1 + 2 * as_int64(size)


class Fates:
    """What some seeds truly do to the roots of a sample, and what each other user would add."""

    def __init__(self, coverage: Coverage, instance: Instance) -> None:
        sets, self._coverage = coverage.sample.sets, coverage
        ranks = np.require(instance.ranks, np.uint8, ["C", "W"])
        stored = starts_of(sets.n_words), sets.words
        scratch = np.empty(WORD, np.int64), np.empty(WORD, np.uint64), np.empty(WORD, np.int8)
        self._cores = Cores(*stored, ranks, instance.n_misinformation, *scratch)
        self._has_core, self.is_unsure = sets.n_words > 1, sets.n_words == 1
        self._was_misinformed = coverage.sample.misinformed(BASE)
        # A seed with one of these labels saves the set's root whatever the others do.
        self._sure_labels = np.where(self._has_core, _LOWER, _AWARE).astype(np.uint8)
        self._seeds: set[int] = set()
        self._is_seed, self._gains = np.zeros(coverage.n_users, bool), np.zeros(coverage.n_users)
        self._n_sure = np.zeros(len(sets.roots), np.int32)  # by set, its seeds with such a label
        self._credited = np.zeros(len(sets.members), np.int8)
        self._credit(np.arange(len(sets.roots)))

    def saved(self, seeds: Seeds) -> Floats:
        """By set: its weight if `seeds` save its root, and minus that if they harm it."""
        sample, is_seed = self._coverage.sample, np.zeros(self._coverage.n_users, bool)
        is_sure, is_tied = np.zeros((2, sample.n_sets), bool)
        for user in seeds:
            sure, tied = self._sets_of(user)
            is_seed[user] = is_sure[sure] = is_tied[tied] = True
        is_misinformed = self._was_misinformed & ~is_sure
        contested = np.flatnonzero(is_tied & ~is_sure)
        for first, last in spans_of(starts_of(sample.sets.sizes[contested])):
            _settle(sample.rows, self._cores, contested[first:last], is_seed, is_misinformed)
        changes = np.subtract(self._was_misinformed, is_misinformed, dtype=np.int8)
        return sample.sets.weights * changes

    def gains(self, seeds: Seeds) -> Floats:
        """By user, what it adds to `seeds`. This is quick if they are much like the last call's."""
        for user in sorted(self._seeds.symmetric_difference(seeds)):
            sure, tied = self._sets_of(user)
            self._is_seed[user] ^= True
            self._n_sure[sure] += 1 if self._is_seed[user] else -1
            # A set changes when it gets its first sure seed, or loses its last.
            changed = sure[self._n_sure[sure] == self._is_seed[user]]
            self._credit(np.concatenate([changed, tied[self._n_sure[tied] == 0]]))
        self._seeds = set(seeds)
        return self._gains

    def _sets_of(self, user: int) -> tuple[Ints, Ints]:
        """Those whose roots `user` surely saves, and those where the core decides."""
        sets, labels = self._coverage.entries_of(user)
        is_sure = labels & self._sure_labels[sets] != 0
        return sets[is_sure], sets[~is_sure & (labels & _TIED != 0)]

    def _credit(self, chosen: Ints) -> None:
        sample, chosen = self._coverage.sample, chosen.astype(np.int64)
        ledger = _Ledger(sample.sets.weights, self._n_sure, self._credited, self._gains)
        for first, last in spans_of(starts_of(sample.sets.sizes[chosen])):
            _credit(sample.rows, self._cores, chosen[first:last], self._is_seed, ledger)


@kernel
def _settle(sets: Rows, cores: Cores, chosen: Ints, is_seed: Flags, is_misinformed: Flags) -> None:
    for number in chosen:
        _, entries = _entries_of_seeds(sets, cores, number, is_seed)
        is_misinformed[number] = _spread(cores, cores.starts[number], entries)[0]


@kernel
def _credit(sets: Rows, cores: Cores, chosen: Ints, is_seed: Flags, ledger: _Ledger) -> None:
    """Bring up to date what each member of the chosen sets would save, if it were seeded too."""
    for number in chosen:
        weight, is_open = ledger.weights[number], ledger.n_sure[number] == 0
        if is_open and cores.starts[number + 1] > cores.starts[number] + 1:
            _credit_core(sets, cores, number, is_seed, ledger)
        else:
            for member in entries_of_row(sets.starts, number):
                would_save = is_open & (sets.data[member] & _AWARE != 0)
                _book(sets, ledger, member, weight, as_int64(would_save))


@helper
def _book(sets: Rows, ledger: _Ledger, member: int, weight: float, gain: int) -> None:
    at = unsigned(member)
    ledger.gains[sets.columns[at]] += weight * (gain - ledger.credited[at])
    ledger.credited[at] = gain


@helper
def _entries_of_seeds(
    sets: Rows, cores: Cores, number: int, is_seed: Flags
) -> tuple[Ints, np.uint64]:
    """A word for each TIED member, and a bit for each node at which a seed enters the core.

    The members are listed by level, so the TIED ones are the last.
    """
    first, end = cores.starts[number], sets.starts[number + 1]
    words = cores.words[first + 1 + 2 * as_int64(cores.words[first]) : cores.starts[number + 1]]
    entries = np.uint64(0)
    for place, user in enumerate(sets.columns[end - len(words) : end]):
        entries |= words[place] * np.uint64(is_seed[user])
    return words, entries


@helper
def _credit_core(sets: Rows, cores: Cores, number: int, is_seed: Flags, ledger: _Ledger) -> None:
    first, weight = cores.starts[number], ledger.weights[number]
    words, entries = _entries_of_seeds(sets, cores, number, is_seed)
    now, winnable = _spread(cores, first, entries)
    first_tied = sets.starts[number + 1] - len(words)
    for member in range(unsigned(sets.starts[number]), unsigned(first_tied)):
        _book(sets, ledger, member, weight, as_int64(now))
    cores.tried[:] = 0  # Many members enter at the same nodes, and one spread serves them all.
    for place in range(len(words)):
        word, slot = words[place], words[place] * _GOLDEN >> _SLOT_SHIFT
        if cores.tried[slot] != word:
            then = _spread(cores, first, entries | word)[0] if word & winnable else now
            cores.tried[slot], cores.found[slot] = word, as_int64(now) - as_int64(then)
        _book(sets, ledger, first_tied + place, weight, as_int64(cores.found[slot]))


@helper
def _spread(cores: Cores, first: int, entries: np.uint64) -> tuple[bool, np.uint64]:
    """Whether the root is misinformed, and the nodes that the campaign would win if it entered."""
    new = cores.ranks.shape[1] - 1
    holder, winnable = as_int64(new), np.uint64(0)
    for place in range(as_int64(cores.words[first])):
        node, parents = cores.words[first + 1 + 2 * place], cores.words[first + 2 + 2 * place]
        user = as_int64(node >> _HOLDER_BITS)
        holder = cores.holders[lowest_bit(parents)] if parents else as_int64(node & _HOLDER_MASK)
        while parents := parents & (parents - _ONE):
            if outranks(cores.ranks, user, cores.holders[lowest_bit(parents)], holder):
                holder = cores.holders[lowest_bit(parents)]
        bit = np.uint64(outranks(cores.ranks, user, new, holder)) << np.uint64(place)
        holder, winnable = new if entries & bit else holder, winnable | bit & ~entries
        cores.holders[place] = holder
    return bool(holder < cores.n_misinformation), winnable
