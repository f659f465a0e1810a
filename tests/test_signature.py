"""Seeded counts, which show any change in what a selector does.

They are no promise to users. A commit that means to change one says why, and renews the file:

    python tests/test_signature.py
"""

import json
from pathlib import Path

import pytest

import qmcts

PATH = Path(__file__).with_name("signature.json")
SELECTORS = ["bestarm", "adaptive", "naive", "uniform", "elimination", "lucb", "track", "halving"]


def signature(selector):
    calls = 5000 if selector == "halving" else None
    found = qmcts.identify([0.3, 0.6, 0.55], selector, calls=calls, seed=7)
    return [found.arm, found.calls]


@pytest.mark.parametrize("selector", SELECTORS)
def test_a_seed_gives_a_selector_the_recorded_run(selector):
    assert signature(selector) == json.loads(PATH.read_text())[selector]


if __name__ == "__main__":
    PATH.write_text(json.dumps({selector: signature(selector) for selector in SELECTORS}) + "\n")
