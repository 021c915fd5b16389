"""Sources whose fate needs no sample. They would crowd out the other roots of a small outbreak."""

from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.campaign import Campaign
from rrsets._engine.diffusion.starts import starters_of
from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.instance import Instance


class Settled(NamedTuple):
    """Users who surely start one rumour and nothing else, and whom no allowed plan can save."""

    instance: Instance
    users: Ints
    rumours: Ints

    @property
    def values(self) -> Floats:
        values = self.instance.values
        return np.ones(len(self.users)) if values is None else values[self.users]

    def gains(self, positive_wins: bool | None) -> Floats:
        """What seeding each would save all the same, if it is no candidate or ties go otherwise."""
        instance, users = self.instance, self.users
        ranks = Campaign((), positive_wins).ranks_on(instance)
        rows = users * (len(ranks) > 1)
        wins: Flags = ranks[rows, -1] > ranks[rows, self.rumours]
        wins &= (instance.delay == 0) & ~np.isin(users, instance.past_users)
        chances = 1.0 if instance.new_chances is None else instance.new_chances[users]
        return self.values * wins * chances

    def saved_by(self, campaign: Campaign) -> Floats:
        """What each of the campaign's seeds saves of them."""
        gains = dict(zip(self.users.tolist(), self.gains(campaign.positive_wins), strict=True))
        return np.array([gains.get(seed, 0.0) for seed in campaign.seeds])


def settled_of(instance: Instance) -> Settled:
    users, cascades, odds, _ = starters_of(instance)
    is_alone = (np.diff(users, prepend=-1) != 0) & (np.diff(users, append=-1) != 0)
    is_sure = is_alone & (odds == 1) & (cascades < instance.n_misinformation)
    sure = Settled(instance, users[is_sure], cascades[is_sure])
    is_open = instance.candidates[sure.users] & (sure.gains(None) > 0)
    return Settled(instance, sure.users[~is_open], sure.rumours[~is_open])
