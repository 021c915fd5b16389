"""The manual's examples run, and its links resolve, and its references are complete.

Each page runs from top to bottom beside a copy of configs/: its Python blocks, and every `rrsets`
command in its shell blocks. A block that would need a download, a cluster or minutes is left out
by a comment ``<!-- not run: why -->`` on the line above it.
"""

import json
import re
import shlex
import shutil
from itertools import groupby, takewhile
from pathlib import Path

import pytest

import rrsets
from rrsets._cli.app import cli, execute
from rrsets._model.options import METHODS
from tests.sweeps import sweep

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^(<!-- not run:.*\n+)?```(\w*)\n((?s:.*?))^```", re.MULTILINE)
SHELLS = ("", "sh", "bash", "shell", "console")
SEPARATORS = ("&&", "||", ";", "|")
PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]
# These also name the flags of the scripts in experiments/.
PAGES_ON_SCRIPTS = [f"docs/{name}.md" for name in ("performance", "paper", "scalability")]


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def commands_in(block):
    """The arguments of each `rrsets` command, wherever it is installed."""
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line.removeprefix("$ "), comments=True) if "rrsets " in line else []
        for _, command in groupby(words, lambda word: word in SEPARATORS):
            program, *arguments = command
            if Path(program).name == "rrsets":
                yield list(takewhile(lambda word: not word.startswith(">"), arguments))


def flags_of(command):
    return [flag for option in command.params for flag in option.opts + option.secondary_opts]


def anchors_of(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", path.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(path):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", path.read_text("utf-8"))):
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    return broken


def shape_of(text):
    """The lines without their figures, which move a little whenever the sampling changes."""
    return [" ".join(re.sub(r"\b\d[\d,.]*", "#", line).split()) for line in text.splitlines()]


@pytest.mark.parametrize("page", sweep(["docs/library.md", "README.md", "docs/guide.md"], quick=1))
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rrsets._io.datasets.raw_path", lambda _: pytest.fail("Needs a download."))
    names, printed = {}, ""
    for left_out, language, block in BLOCK.findall(text_of(page)):
        if language == "python" and not left_out:
            exec(compile(block, page, "exec"), names)
        elif language in SHELLS and not left_out:
            for folder in re.findall(r"(?m)^cd (\S+)$", block):
                monkeypatch.chdir(folder)
            for arguments in commands_in(block):
                status = execute([*arguments])
                printed, complaints = capsys.readouterr()
                assert status == 0, f"rrsets {shlex.join(arguments)}\n{complaints}"
        elif language == "text" and page == "docs/guide.md":
            assert set(shape_of(block)) <= set(shape_of(printed))


def test_commands_are_found_in_any_line_of_shell():
    block = "pip install . && .venv/bin/rrsets demo\n$ rrsets info 'a b' \\\n --json > out # why\n"
    assert list(commands_in(block)) == [["demo"], ["info", "a b", "--json"]]


@pytest.mark.parametrize(("language", "file"), [("yaml", "scenario.yaml"), ("csv", "so-far.csv")])
def test_the_guide_quotes_the_examples_files(language, file):
    blocks = BLOCK.findall(text_of("docs/guide.md"))
    [quoted] = [block for _, kind, block in blocks if kind == language]
    assert text_of(f"configs/example-log/{file}").endswith(quoted)


@pytest.mark.parametrize("page", PAGES)
def test_every_relative_link_resolves(page):
    assert broken_links(ROOT / page) == []


def test_broken_links_are_found(tmp_path):
    (tmp_path / "b.md").write_text("# 2. The `plan`'s cost?\n```sh\n# remark\n```\n")
    good = "b.md", "b.md#2-the-plans-cost", "#top", "https://example.org/x#y"
    bad = ["c.md", "b.md#remark", "#bottom"]
    (tmp_path / "a.md").write_text("# Top\n" + " ".join(f"[x\ny]({to})" for to in (*good, *bad)))
    assert broken_links(tmp_path / "a.md") == bad


@pytest.mark.parametrize("page", [page for page in PAGES if page not in PAGES_ON_SCRIPTS])
def test_every_flag_that_the_manual_names_exists(page):
    flags = {flag for command in cli.commands.values() for flag in flags_of(command)}
    named = set(re.findall(r"`(--[a-z-]+)", text_of(page)))
    assert named <= flags | {"--help", "--host", "--dashboard-address"}  # The last two are Dask's.


@pytest.mark.parametrize("name", ["demo", "solve", "evaluate", "info", "fit"])
def test_every_flag_has_help_and_is_in_the_manual(name):
    pages = "commands", "scenarios", "formats", "fitting"
    reference = "".join(text_of(f"docs/{page}.md") for page in pages)
    for option in cli.commands[name].params:
        if (flag := option.opts[-1]).startswith("--"):
            key = flag.removeprefix("--").replace("-", "_")
            assert option.help, flag
            assert re.search(f"`{flag}[ `]|`{key}`", reference), flag


def test_every_method_and_json_key_is_in_the_reference(capsys):
    reference = text_of("docs/commands.md")
    assert [method for method in METHODS if f"`{method}`" not in reference] == []
    for command in ["solve", "--accuracy", "0.1", "--sensitivity"], ["info"]:
        assert execute([*command, str(ROOT / "configs/example/scenario.yaml"), "--json"]) == 0
        for key in json.loads(capsys.readouterr().out):
            assert f"`{key}`" in reference, key


@pytest.mark.parametrize("name", rrsets.__all__)
def test_every_public_name_exists_and_is_in_the_reference(name):
    assert getattr(rrsets, name) is not None
    assert re.search(rf"`{name}[`(.]", text_of("docs/library.md"))
