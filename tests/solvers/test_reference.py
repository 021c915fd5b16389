"""The paper's nine settings, against the figures of an independent implementation."""

import pytest

import rrsets
from rrsets._io.datasets import DATASETS
from tests.outside import located


@pytest.mark.parametrize(
    ("name", "no_campaign", "high_weight", "upper", "best_saving"),
    [
        ("higgs-10k-3", 198.6, 114.6, 102.4, 104.7),
        ("higgs-10k-5", 229.4, 166.7, 156.0, 83.5),
        ("higgs-10k-10", 258.9, 247.6, 222.7, 41.9),
        ("higgs-100k-3", 154.3, 133.0, 118.9, 37.1),
        ("higgs-100k-5", 203.3, 193.7, 178.1, 28.9),
        ("higgs-100k-10", 277.0, 270.3, 254.9, 26.1),
        ("hepph-3", 1394.4, 1248.2, 768.6, 627.1),
        ("hepph-5", 2237.3, 2175.0, 1685.2, 553.8),
        ("hepph-10", 3044.1, 2958.2, 2652.6, 393.3),
    ],
)
def test_the_fixed_scenarios(name, no_campaign, high_weight, upper, best_saving):
    located("RRSETS_DATA", DATASETS[name.rpartition("-")[0]].file.name)
    problem = rrsets.load_scenario(located("RRSETS_SHARED", f"scenarios/{name}.yaml")).problem
    baseline, plan = (
        rrsets.solve(problem, 20, method=method) for method in ("high_weight", "auto")
    )
    assert plan.before.mean == pytest.approx(no_campaign, rel=0.02)
    assert baseline.after.mean == pytest.approx(high_weight, rel=0.02)
    assert plan.sandwich.upper.after.mean == pytest.approx(upper, rel=0.05)
    # A solve's own interval is as wide as the 1% in question.
    saved = rrsets.evaluate(problem, plan.seeds, accuracy=0.003, seed=1).saved
    assert saved.mean >= 0.99 * best_saving
    has_near_ties = name == "higgs-10k-3"
    assert plan.certificate.ratio >= (0.98 if has_near_ties else 0.99)
