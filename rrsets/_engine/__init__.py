"""Compiled kernels, and the threads or the cluster that run them.

This file is the engine's one door: the rest of the package imports these names and no others.
"""

from rrsets._engine.diffusion.campaign import Campaign
from rrsets._engine.diffusion.worlds import ROUNDS, STREAM_LENGTH, Purpose, Streams, Worlds
from rrsets._engine.rr.bound import Tightness, cover_bound, may_cover
from rrsets._engine.rr.cores import Fates
from rrsets._engine.rr.coverage import Coverage, credit
from rrsets._engine.rr.influence import most_influential
from rrsets._engine.rr.sample import BASE, MOST_CAMPAIGNS, PLAN, Label, Request, Sample
from rrsets._engine.rr.sampler import Allowance
from rrsets._engine.rr.settled import settled_of
from rrsets._engine.rr.shortlist import Shortlist, shortlist_of
from rrsets._engine.run.engine import Engine
from rrsets._engine.run.machine import available_memory
from rrsets._engine.run.memory import (
    LEAST_PROCESS_BYTES,
    format_size,
    limiting_process,
    parse_size,
    share_memory,
)
from rrsets._engine.simulate.history import History
from rrsets._engine.simulate.incremental import Moves, moves_through
from rrsets._engine.simulate.limits import Extremes, Limits
from rrsets._engine.simulate.spread import trace_world
from rrsets._engine.workspace import Workspace
