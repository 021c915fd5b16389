"""What the studies' refresh scripts share: running, keeping the results, and updating a page."""

import argparse
import csv
import re
import shutil
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from PIL import Image

from rrsets._cli.app import execute

ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def working_folder(description):
    """A new folder, because results that an older engine left would be resumed and not redone."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--work", type=Path, help="keep the full results here, and resume them")
    work = parser.parse_args().work
    with tempfile.TemporaryDirectory() as temporary:
        yield work or Path(temporary)


def run(experiment, folder):
    if status := execute(["run", str(experiment), "--out", str(folder)]):
        sys.exit(status)


def keep(folder, home, *, columns_left_out, figures):
    """Copy a run's provenance, tables and chosen figures to `home`, with numbers cut short."""
    home.mkdir(exist_ok=True)
    shutil.copyfile(folder / "provenance.json", home / "provenance.json")
    for name in figures:
        with Image.open(folder / "figures" / f"{name}.png") as image:
            # A palette makes the file about a third of the size.
            image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(
                home / f"{name}.png", optimize=True
            )
    for table in {*folder.glob("*.csv")} - {folder / "summary.csv"}:
        rows = read_rows(table)
        with (home / table.name).open("w", newline="", encoding="utf-8") as file:
            columns = [column for column in rows[0] if column not in columns_left_out]
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(columns)
            writer.writerows([_short(row[column]) for column in columns] for row in rows)


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return [{key: _typed(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def markdown_table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def fill(page, blocks):
    """Put each block between the comments `<!-- NAME -->` and `<!-- end -->` of a page."""
    text = page.read_text(encoding="utf-8")
    for name, block in blocks.items():
        before, _, after = re.split(rf"(?s)(<!-- {name} -->.*?<!-- end -->)", text)
        text = f"{before}<!-- {name} -->\n{block}\n<!-- end -->{after}"
    page.write_text(text, encoding="utf-8")


def _typed(cell):
    for kind in (int, float):
        with suppress(ValueError):
            return kind(cell)
    return cell


def _short(value):
    return f"{value:.6g}" if isinstance(value, float) else value
