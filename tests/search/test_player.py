import pytest

from qmcts import Engine, InputError


def test_a_player_reads_back_from_its_text():
    text = Engine("tictactoe", " Adaptive: search=FLAT, delta=0.01 ,calls=1e4,max-depth=9").player
    assert text == "adaptive:search=flat,delta=0.01,calls=10000,max_depth=9"
    assert Engine("tictactoe", text).player == text


def test_qsim_implies_the_flat_search():
    assert "search=flat" in Engine("tictactoe", "adaptive:backend=qsim").player


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("adaptiv", "Did you mean 'adaptive'"),
        ("uct:cals=5", "Did you mean 'calls'"),
        ("bestarm:search=flta", "Did you mean 'flat'"),
        ("bestarm:delta=nan", "delta must be between"),
        ("bestarm:delta=1", "delta must be between"),
        ("bestarm:epsilon=1e-9", "epsilon must be between"),
        ("bestarm:time=inf", "time must be between"),
        ("bestarm:time=soon", "must be a number"),
        ("uct:calls=-1", "calls must be between"),
        ("uct:calls=1.5", "whole number"),
        ("uct:calls", "expected key=value"),
        ("uct:calls=1,calls=2", "twice"),
        ("uct:threads=0", "threads must be between"),
        ("lucb:backend=qsim", "classical"),
        ("adaptive:backend=qsim,search=tree", "flat search only"),
        ("halving", "needs a budget"),
    ],
)
def test_a_bad_player_names_its_fault(spec, cause):
    with pytest.raises(InputError, match=cause):
        Engine("tictactoe", spec)
