"""The plug-in guide's example, found through an entry point as an installed package's is."""

import re
import shlex
import sys
import tomllib
from pathlib import Path

import pytest

from qmcts import InputError, analyse, load_game
from qmcts.game._loading import _load
from qmcts.playout._verify import game_checks
from qmcts.plugin import check_game

PAGE = (Path(__file__).parents[2] / "docs/guides/plugins.md").read_text(encoding="utf-8")
PROJECT = re.search("```toml\n(.*?)```", PAGE, re.S)[1]
*_, SOURCE, TACTICAL = re.findall("```python\n(.*?)```", PAGE, re.S)
COMMANDS = re.findall(r"^qmcts (.*nim:.*)", PAGE, re.M)
RELEASED = Path(__file__).with_name("released_nim.py").read_text(encoding="utf-8")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The examples as files in the current folder, which is not on the path."""
    (tmp_path / "nim.py").write_text(SOURCE)
    (tmp_path / "tactical_nim.py").write_text(TACTICAL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for module in ("nim", "tactical_nim"):
        sys.modules.pop(module, None)
    _load.cache_clear()


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    "command",
    [*COMMANDS, "play nim:Nim --side none", "cost nim:Nim --position 5/0 --player adaptive"],
)
@pytest.mark.usefixtures("quick_cost")
def test_a_command_takes_a_module_and_class(cli, command):
    run = cli(*shlex.split(command), "--seed", 1, "--json")
    assert (run.code, bool(run.records)) == (0, True)


@pytest.mark.usefixtures("folder")
def test_options_and_policies_reach_the_game():
    game = load_game("tactical_nim:TacticalNim:heap=6")
    assert check_game(game, games=10) > 30
    plain, tactical = (
        analyse(game, "4/0", f"track:search=flat,policy={policy},epsilon=0.1", seed=1).arms
        for policy in game.playout_policies
    )
    assert game.start() == (6, 0)
    assert [arm.p for arm in plain] == pytest.approx([1 / 2, 1 / 2, 0], abs=0.01)
    assert [arm.p for arm in tactical] == [0, 0, 0]


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nim:Nimm", "does not load"),
        ("no_such_module:Nim", "does not load"),
        ("nim:HEAP", "not a subclass"),
        ("nim:Nim:heap=3", "unknown .* option 'heap'"),
        ("tactical_nim:TacticalNim:heap=x", "must be a number"),
    ],
)
def test_a_bad_reference_is_named(cli, name, message):
    run = cli("analyse", name)
    assert (run.code, run.out) == (2, "")
    assert re.search(message, run.err)


@pytest.fixture
def install(tmp_path, monkeypatch):
    def run(source):
        project = tomllib.loads(PROJECT)["project"]
        record = tmp_path / f"{project['name'].replace('-', '_')}-{project['version']}.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(
            f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n"
        )
        (record / "entry_points.txt").write_text(
            "".join(
                f"[{group}]\n{name} = {target}\n"
                for group, points in project["entry-points"].items()
                for name, target in points.items()
            )
        )
        (tmp_path / "nim.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        return load_game("nim")

    yield run
    sys.modules.pop("nim", None)
    _load.cache_clear()


@pytest.mark.parametrize("source", [SOURCE, RELEASED], ids=["docs", "released"])
def test_the_example_checks_and_plays(install, cli, source):
    assert check_game(install(source)) > 400
    for stones, winning in ((7, "3"), (10, "2")):
        [analysis] = cli(
            "analyse", "nim", "--position", f"{stones}/0", "--seed", 1, "--json"
        ).records
        assert analysis["move"] == winning
    [oracle] = cli(
        "oracle", "nim", "--position", "3/0", "--sample", 4000, "--seed", 1, "--json"
    ).records
    assert [arm["p"] for arm in oracle["arms"]] == pytest.approx([0.5, 0, 1], abs=0.03)
    assert cli("analyse", "nim", "--position", "99/0").code == 2


def test_verify_runs_no_plug_in(install):
    install(SOURCE + "\n    def make_view(self):\n        raise NotImplementedError\n")
    assert len(game_checks(None)) == 2


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("wins ^ legal[0]", "wins ^ legal[1]", "with dice .* the circuit scores"),
        ("range(plies)", "range(plies - 1)", "fewer dice|the circuit scores"),
        ("HEAP.bit_length()", "3", "encode must fit"),
    ],
)
def test_a_wrong_game_is_caught(install, right, wrong, message):
    assert right in SOURCE
    with pytest.raises(InputError, match=message):
        check_game(install(SOURCE.replace(right, wrong)))
