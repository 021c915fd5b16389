"""The published datasets, and network files as people have them."""

import pytest

import rrsets
from rrsets._io.datasets import DATASETS
from tests.outside import located


@pytest.mark.parametrize(
    ("name", "users", "edges"),
    [
        ("higgs-10k", 10_000, 21_915),
        ("higgs-100k", 100_000, 191_054),
        ("higgs", 304_691, 461_192),
        ("hepph", 34_546, 421_534),
    ],
)
def test_datasets(name, users, edges):
    located("RRSETS_DATA", DATASETS[name].file.name)
    network = rrsets.load_dataset(name)
    assert (network.n_users, network.n_edges, network.warnings) == (users, edges, ())


@pytest.mark.parametrize(
    ("name", "users", "edges"),
    [
        ("real/congress.edgelist", 475, 13_289),
        ("real/email-Eu-core.txt.gz", 1_005, 24_929),
        ("real/higgs-retweet_network.edgelist.gz", 256_491, 328_132),
        ("real/NetHEPT.txt", 15_233, 32_213),
        ("real/out.opsahl-ucsocial", 1_899, 20_296),
        ("real/soc-hamsterster.edges", 2_426, 33_260),
        ("real/polblogs.mtx", 1_490, 19_022),
        ("real/got-network.graphml", 107, 704),
        ("real/got-edges.csv", 107, 352),
        ("small/awkward-ids.csv", 9, 8),
        ("small/both-directions.txt", 3, 4),
    ],
)
def test_networks_are_read_with_no_options(name, users, edges):
    network = rrsets.read_network(located("RRSETS_SHARED", f"inputs/{name}"))
    assert (network.n_users, network.n_edges, network.warnings) == (users, edges, ())


def test_one_network_saved_in_eight_ways():
    paths = set(located("RRSETS_SHARED", "inputs/small").iterdir())
    networks = [rrsets.read_network(p) for p in paths if not p.name.startswith(("awkward", "both"))]
    facts = [(n.n_users, n.n_edges, n._reading.mean_probability) for n in networks]
    assert facts == [(5, 6, 0.5)] * 8


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("probability-above-one.csv", "line 3: the probability 1.7"),
        ("missing-target.csv", "line 3: the target is missing"),
        ("rounded-ids.csv", "allow_rounded_ids"),
        ("login-page.csv", "web page"),
        ("lfs-pointer.txt", "Git LFS"),
        ("cut-off.txt.gz", "incomplete download"),
    ],
)
def test_spoiled_files_are_refused(name, cause):
    with pytest.raises(rrsets.RRSetsError, match=f"{name}.*{cause}"):
        rrsets.read_network(located("RRSETS_SHARED", f"inputs/refused/{name}"))
