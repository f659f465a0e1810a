"""An engine under threads, forks, signal handlers and a cap on memory.

A fault here is a crash or a hang, so each program runs in a process of its own.
"""

import copy
import pickle
import subprocess
import sys
import textwrap

import pytest
from serving import PATIENCE

import qmcts

PLAYERS = [
    ("connect4", "adaptive:calls=2000", "44"),
    ("chess", "adaptive:nodes=2000", "start"),
    ("chess", "adaptive:calls=300", "8/8/8/4k3/8/8/8/R3K3 w - - 0 1"),
]
SEARCHES = pytest.mark.parametrize("arguments", PLAYERS, ids=["tree", "deep", "window"])
ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, timers and ulimit")


def output_of(program, *arguments):
    command = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(program), *arguments]
    run = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout.strip()


@SEARCHES
def test_threads_may_share_an_engine_or_have_their_own(arguments):
    program = """
        import sys, qmcts
        from concurrent.futures import ThreadPoolExecutor
        name, player, text = sys.argv[1:]
        shared, game = qmcts.Engine(name, player), qmcts.load_game(name)
        alone = lambda seed: qmcts.analyse(name, text, player, seed=seed).arms
        with ThreadPoolExecutor(4) as pool:
            moves = set(pool.map(lambda _: shared.decide(text).move, range(40)))
            together = list(pool.map(alone, range(8)))
        print(moves <= set(game.moves(game.parse_position(text))))
        print(together == list(map(alone, range(8))))
    """
    assert output_of(program, *arguments).split() == ["True", "True"]


@ON_LINUX
def test_a_forked_child_moves_though_its_parent_has_threads_and_is_in_a_search():
    program = """
        import multiprocessing, threading, qmcts
        def flat(_):
            return qmcts.analyse("connect4", "44", "track:search=flat,threads=2", seed=1).move
        def with_the_parents_engine(_):
            return engine.decide("414247", qmcts.Limits(nodes=100)).move
        def wait_for_the_child():
            inside.set()
            return done.wait()
        engine, inside, done = qmcts.Engine("connect4", "uct"), threading.Event(), threading.Event()
        first, limits = flat(0), qmcts.Limits(stop=wait_for_the_child)
        threading.Thread(target=engine.decide, args=("44", limits)).start()
        inside.wait()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.map(flat, [0]) == [first], *pool.map(with_the_parents_engine, [0]))
        done.set()
    """
    assert output_of(program) == "True 4"


@ON_LINUX
@SEARCHES
def test_a_handlers_exception_comes_through_and_the_engine_still_moves(arguments):
    program = """
        import signal, sys, qmcts
        name, _, text = sys.argv[1:]
        class Late(Exception): pass
        def ring(*_): raise Late
        signal.signal(signal.SIGALRM, ring)
        engine, game = qmcts.Engine(name, "adaptive"), qmcts.load_game(name)
        engine.prepare(text)
        moves, caught = set(), 0
        for step in range(40):
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.001 + step * 0.0003)
                while True:
                    engine.decide(text, qmcts.Limits(endless=True))
            except Late:
                caught += 1
            moves.add(engine.decide(text, qmcts.Limits(nodes=30)).move)
        legal = set(game.moves(game.parse_position(text)))
        print(caught, moves <= legal, signal.getsignal(signal.SIGALRM) is ring)
    """
    assert output_of(program, *arguments) == "40 True True"


@ON_LINUX
def test_more_memory_than_the_system_allows_gets_a_message():
    program = """
        import resource, qmcts
        resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
        try:
            qmcts.analyse("connect4", "44", "uct:memory=16384")
        except qmcts.InputError as error:
            print(error)
    """
    assert "memory=16384" in output_of(program)


@pytest.mark.parametrize("twin", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_new_engine_can_be_copied_or_sent_to_a_process(twin):
    engine = qmcts.Engine("tictactoe", "uct:calls=50", seed=1)
    assert twin(engine).decide().arms == engine.decide().arms
