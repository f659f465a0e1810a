"""Seeded counts, which show any change in what a selector or a search does.

They are no promise to users. A commit that means to change one says why, and renews the file:

    python tests/test_signature.py
"""

import json
from pathlib import Path

import pytest

import qmcts

PATH = Path(__file__).with_name("signature.json")
SELECTORS = ["bestarm", "adaptive", "naive", "uniform", "elimination", "lucb", "track", "halving"]
SELECTORS += ["paired", "betting"]
KRK, ROOKS = "8/8/8/4k3/8/8/8/R3K3 w - -", "8/5pk1/6p1/R7/5P2/6KP/r7/8 w - -"
SEARCHES = {
    "flat": ("connect4", "44", "adaptive:search=flat,calls=300"),
    "tree": ("connect4", "44", "adaptive:calls=1000"),
    "uct": ("connect4", "44", "uct:calls=1000"),
    "window": ("chess", KRK, "adaptive:calls=500"),
    "deep": ("chess", ROOKS, "adaptive:nodes=20000"),
    "aids": ("connect4", "44", "adaptive:aids=on,calls=1000"),
    "expectimax": ("connect4", "44", "expectimax:calls=1000"),
}


def signature(name):
    if name in SEARCHES:
        game, text, player = SEARCHES[name]
        engine = qmcts.Engine(game, player, seed=7)
        position, plies = engine.game.parse_position(text), []
        for _ in range(4):
            analysis = engine.decide(position)
            position = engine.game.play(position, analysis.move)
            plies.append([analysis.move, analysis.calls, analysis.nodes])
        return plies
    calls = 5000 if name == "halving" else None
    found = qmcts.identify([0.3, 0.6, 0.55], name, calls=calls, seed=7)
    return [found.arm, found.calls]


@pytest.mark.parametrize("name", [*SELECTORS, *SEARCHES])
def test_a_seed_gives_the_recorded_run(name):
    assert signature(name) == json.loads(PATH.read_text())[name]


if __name__ == "__main__":
    PATH.write_text(json.dumps({name: signature(name) for name in [*SELECTORS, *SEARCHES]}) + "\n")
