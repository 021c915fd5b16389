"""The README's picture: the top of the demo's report, beside its map. It needs Chromium.

From the repository's root: python -m experiments.picture
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from experiments.refreshing import ROOT

SIDE_BY_SIDE = """
body { display: grid; grid-template-columns: 10fr 9fr; gap: 2rem; align-items: center; }
body { max-width: none; padding: 1.5rem; }
.cards dt { min-height: 3em; }
.note, .cards ~ *, figcaption { display: none; }
"""
ONLY_TWO_PARTS = (
    "document.body.replaceChildren(...['header', '.map'].map(own => document.querySelector(own)))"
)


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "report.html")
        subprocess.run([sys.executable, "-m", "rrsets", "demo", "--report", report], check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(
            viewport={"width": 1300, "height": 600}, device_scale_factor=1.25, bypass_csp=True
        )
        page.goto(report.as_uri())
        page.add_style_tag(content=SIDE_BY_SIDE)
        page.evaluate(ONLY_TWO_PARTS)
        page.locator("body").screenshot(path=ROOT / "docs/images/report.png")


if __name__ == "__main__":
    main()
