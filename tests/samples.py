"""Samples of RR sets, in a form that is easy to assert on."""

import math
from itertools import pairwise

from rrsets._engine import Allowance, Engine, Label, Request, settled_of
from tests import twins

EVERY_LABEL, ENDLESS = sum(Label), Allowance(math.inf, math.inf)


def draw(instance, worlds, labels=EVERY_LABEL, *, stride=0.0, workers=1, **request):
    """By default, the set of every root in each world."""
    with Engine(instance, workers=workers) as engine:
        return engine.sample(worlds, Request(labels, stride=stride, **request), ENDLESS)


def sets_by_world(sample, label):
    """{root: its members with `label`} for each world."""
    worlds, sets = [{} for _ in range(sample.worlds.count)], sample.sets
    for trial, root, (a, b) in zip(
        sets.trials, sets.roots, pairwise(sample.rows.starts), strict=True
    ):
        members = sets.members[a:b][sets.labels[a:b] & label > 0]
        worlds[trial - sample.worlds.first][int(root)] = set(members.tolist())
    return worlds


def roots_among(instance, users):
    """Those who get a set: they count for something, and are no settled source."""
    settled = settled_of(instance).users.tolist()
    return {user for user in users if twins.value(instance, user) and user not in settled}
