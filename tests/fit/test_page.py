"""The page about a fit in headless Chromium."""

import re
from dataclasses import replace

import pytest

import rrsets
from rrsets._cli.app import execute
from rrsets._report.fit_words import figures
from tests.fit.logs import NETWORK, SHARES
from tests.report.test_browser import browser, opened  # noqa: F401

# ruff: noqa: F811
HOSTILE = "<script>alert(1)</script>" + "long" * 40


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    paths = {name: folder / f"{name}.html" for name in ("example", "bare")}
    command = ["fit", SHARES, "--network", NETWORK, "--report", paths["example"]]
    assert execute(list(map(str, command))) == 0
    (folder / "log.csv").write_text(f"story,user,time,<u>x\ns,a,1,\nt,{HOSTILE},2,\n")
    bare = rrsets.fit(folder / "log.csv", rrsets.Network.from_edges(["a"], ["b"]))
    rrsets.write_fit_report(bare, paths["bare"])
    return paths


def test_the_page_opens_with_the_verdict_and_has_every_part(opened):
    page = opened("example")
    assert page.inner_text("body").startswith("This fit can be trusted.")
    for section in "rates", "sizes", "steps":
        assert page.locator(f"#{section} [role=img] svg").bounding_box()["height"] > 200
    assert "6 hours\t6\t" in page.inner_text("#steps table")
    sizes = rrsets.fit(SHARES, NETWORK).backtest.sizes
    for name in "predicted", "actual":
        assert f"{name.title()}\t{sizes[name]:.1f}\t" in page.inner_text("#sizes table")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 3


def test_a_log_with_nothing_to_show_says_so_and_its_ids_stay_text(opened):
    page = opened("bare")
    assert "too few stories" in page.inner_text("header")
    assert "do not show how long a step takes" in page.inner_text("#steps")
    assert HOSTILE[:60] in page.inner_text("#reading")  # A long id is cut short.
    assert page.locator("script, u").count() == 0


@pytest.mark.parametrize("name", ["example", "bare"])
@pytest.mark.parametrize("width", [360, 768, 1200])
def test_the_page_fits_the_screen_and_its_labels_are_legible(opened, name, width):
    page = opened(name, width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    boxes = page.locator("svg text").evaluate_all("all => all.map(t => t.getBoundingClientRect())")
    assert min(box["height"] for box in boxes) >= 10


def test_nearly_all_reshares_are_not_shown_as_all():
    fitted = rrsets.fit(SHARES, NETWORK)
    nearly = replace(fitted, backtest=replace(fitted.backtest, explained=0.998))
    assert [figures(fit)[1].mean for fit in (fitted, nearly)] == ["100%", "99%"]
