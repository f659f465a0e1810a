"""The manual's examples, and the package's shape."""

import doctest
import io
import json
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

import qmcts
from qmcts.cli._app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
README_SHELL = "".join(re.findall(r"```sh\n(.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL))
# `serve` never returns; tests/web runs it.
README_COMMANDS = re.findall(r"^(?:bin/)?qmcts (?!serve)(.*)", README_SHELL, re.MULTILINE)
NOTEBOOKS = sorted((ROOT / "docs").rglob("*.ipynb"))


def prose(page):
    text = page.read_text("utf-8")
    if page.suffix == ".ipynb":
        return "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
    return text


def links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def shell_words(text):
    """What stands in shell blocks, and between backquotes."""
    blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    return "\n".join([*blocks, *re.findall(r"`([^`\n]+)`", text)])


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def python_examples(page):
    return "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", [*filter(python_examples, PAGES)], ids=page_id)
@pytest.mark.usefixtures("quick_cost")
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(python_examples(page), {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0


@pytest.mark.parametrize("command", README_COMMANDS)
def test_the_readmes_commands_run(command, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"4\n")))
    run = cli(*shlex.split(command, comments=True))
    assert run.code == 0
    assert run.out


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=page_id)
def test_links_within_the_manual_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_page_and_picture_is_linked_to():
    linked = {to for page in PAGES for to, _ in links(page) if to != page}
    files = {*PAGES[1:], *NOTEBOOKS, *(ROOT / "docs/images").iterdir()}
    assert {file.resolve() for file in files} <= linked


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_the_manual_names_only_real_commands_options_and_scripts(page):
    text = prose(page).replace("\\\n", " ")
    commands = get_command(app).commands
    for name, rest in re.findall(r"^(?:bin/)?qmcts (\w+)([^#\n]*)", shell_words(text), re.M):
        known = {flag for option in commands[name].params for flag in option.opts}
        assert set(re.findall(r" (--[\w-]+)", rest)) <= known | {"--help"}
    for script in re.findall(r"\b(?:benchmarks|tests|qmcts|games)/[\w/]+\.py", text):
        assert (ROOT / script).exists()


def test_the_citation_names_the_software_and_the_paper_that_the_readme_links_to():
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.search(r"url: (\S+)", citation)[1] in prose(PAGES[0])
    assert "preferred-citation" not in citation  # Tools would then cite the paper alone.


def test_every_public_name_loads():
    assert all(getattr(qmcts, name).__name__ == name for name in qmcts.__all__)


def test_a_wheel_would_hold_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        ".".join([name, *init.parent.relative_to(ROOT / folder).parts])
        for folder, name in (("qmcts", "qmcts"), ("games", "qmcts_games"))
        for init in (ROOT / folder).rglob("__init__.py")
    ]
    assert sorted(found) == sorted(listed)


def test_no_pattern_repeats_a_group_possessively():
    """Python 3.11.2, which Debian 12 has, matches those wrongly. An atomic group does the same."""
    sources = [path for folder in ("qmcts", "games") for path in (ROOT / folder).rglob("*.py")]
    assert [one.name for one in sources if re.search(r"\)[*+?]\+", one.read_text("utf-8"))] == []


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "qmcts", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "cirq", "chess", "matplotlib"}
