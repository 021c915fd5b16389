"""Writes what a release makes of the inputs in the folder named after it. Never edit that by hand.

With that release unpacked in OLD, run: PYTHONPATH=OLD python tests/release/record.py
"""

import json
import runpy
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import rrsets


def record():
    # By its path, because the release has a package `tests` of its own.
    observe = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("observe.py"))))
    if rrsets.__version__ not in observe.RELEASES:
        raise SystemExit(f"This is rrsets {rrsets.__version__}. Put a release on PYTHONPATH.")
    home = observe.HOME / rrsets.__version__
    if observe.since("0.2.0", home):
        observe.command("fit", "shares.csv", "--out", "fitted.csv", folder=home)
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(home, Path(scratch, home.name))
        pins = {
            "names": rrsets.__all__,
            "signatures": observe.signatures(),
            "attributes": observe.attributes(folder),
            "flags": observe.flags(folder),
            "outputs": observe.outputs(folder),
        }
        spreads = {name: observe.spread(problem) for name, problem in observe.problems(folder)}
    (home / "interface.json").write_text(laid_out(pins) + "\n", encoding="utf-8")
    (home / "spreads.json").write_text(laid_out(spreads) + "\n", encoding="utf-8")

    solve = ["solve", "scenario.yaml", "--json", "--save-seeds", "seeds.csv"]
    (home / "plan.json").write_text(observe.command(*solve, folder=home), encoding="utf-8")
    for name in "finished", "unfinished":
        shutil.rmtree(home / name, ignore_errors=True)
        observe.command("run", f"{name}.yaml", "--out", name, folder=home)
        shutil.rmtree(home / name / "figures")
        (home / name / ".lock").unlink(missing_ok=True)
    # This is what a run leaves when it is killed in its last cell.
    for name in "results.csv", "cells/00003.json":
        (home / "unfinished" / name).unlink()


def laid_out(pins):
    """JSON with a line for each item of each section."""
    sections = []
    for name, items in pins.items():
        text = json.dumps(items)
        if isinstance(items, dict):
            lines = [f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in items.items()]
            text = "{\n" + ",\n".join(lines) + "\n }"
        sections.append(f" {json.dumps(name)}: {text}")
    return "{\n" + ",\n".join(sections) + "\n}"


if __name__ == "__main__":
    record()
