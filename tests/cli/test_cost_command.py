import math
import sys
from dataclasses import replace

import pytest

from qmcts import analyse, build_oracle, estimate_cost
from qmcts.circuit._builder import build_circuit
from qmcts.cost import _resources
from qmcts.cost._resources import Logical, logical_cost, physical_cost
from qmcts.plugin import all_of

COMMAND = ("cost", "tictactoe", "--position", "51", "--seed", 1)
# The best moves there are tied, so a fine epsilon makes the search for the tolerated noise slow.
COARSE = "adaptive:epsilon=0.2"
JOB = Logical(900, 2 * 10**10, 10**7, 0, 0, 0, 10**10, 10**10, 0)


def test_the_figures_follow_from_the_oracle_and_the_calls(cli):
    [cost] = cli(*COMMAND, "--player", COARSE, "--json").records
    [oracle] = cli("oracle", "tictactoe", "--position", "51", "--json").records
    calls, logical, classical = cost["calls"], cost["logical"], cost["classical"]
    reflections = calls // 2 * (2 * oracle["parts"]["dice"]["qubits"] - 5)
    assert logical["toffolis"] == calls * oracle["toffolis"] + reflections
    ladders = calls // 2 * (oracle["parts"]["dice"]["qubits"] - 3)
    on_hardware = calls * oracle["hardware_toffolis"] + reflections - ladders
    assert logical["hardware_toffolis"] == on_hardware < 0.7 * logical["toffolis"]
    assert logical["measurements"] == calls * oracle["measurements"] + ladders
    assert logical["rotations"] == calls * oracle["rotations"] > 0
    assert cost["physical"]["qubits"] > 100 * logical["qubits"] >= 100 * oracle["qubits"]
    # At the break-even gap, times that grow as 1/gap and as 1/gap² meet.
    shrink = cost["gap"] / cost["break_even_gap"]
    classical_seconds = classical["calls"] / classical["playouts_per_second"]
    assert cost["physical"]["seconds"] * shrink == pytest.approx(classical_seconds * shrink**2)


def test_a_trees_leaves_are_priced_by_their_own_circuits():
    root = build_circuit(2, lambda _, bits: [bits[0] & bits[1]])
    leaf = build_circuit(4, lambda _, bits: [all_of(bits)])
    cost = logical_cost(root, 10, [(leaf, 100)])
    assert (cost.toffolis, cost.hardware_toffolis, cost.measurements) == (510, 310, 200)
    assert (cost.qubits, cost.toffolis_per_call) == (leaf.qubits, 1)


@pytest.mark.usefixtures("quick_cost")
def test_the_report_says_what_it_leaves_out(cli):
    run = cli(*COMMAND, "--player", "bestarm:epsilon=0.2")
    text = " ".join(run.out.split())
    assert run.code == 0
    assert "break-even gap" in text
    assert "Its true cost is higher" in text


def test_a_reflection_gets_qubits_where_the_oracle_has_none_to_lend():
    circuit = build_circuit(1, lambda builder, _: builder.die(256)[:1])
    cost = logical_cost(circuit, 7)
    assert (cost.qubits, cost.reflections, cost.toffolis) == (1 + 8 + 5, 3, 3 * 11)


def test_slicing_a_job_changes_nothing(monkeypatch):
    monkeypatch.setattr(_resources, "_MOST_GATES", 10**12)
    whole = physical_cost(JOB)
    monkeypatch.setattr(_resources, "_MOST_GATES", 10**8)
    sliced = physical_cost(JOB)
    assert sliced.code_distance == whole.code_distance
    assert (sliced.qubits, sliced.seconds) == pytest.approx((whole.qubits, whole.seconds), rel=0.01)


def test_a_job_of_ages_does_not_overflow():
    short, long = physical_cost(JOB), physical_cost(replace(JOB, hardware_toffolis=10**20))
    assert long.seconds > 10**9 * short.seconds
    assert long.code_distance > short.code_distance


def test_a_job_gets_the_code_and_the_time_that_the_surface_code_formula_gives():
    job = replace(JOB, rotations=0, hardware_toffolis=10**7, measurements=10**7)
    found = physical_cost(job)
    # qdk's layout: three cycles a Toffoli and one a measurement, each d rounds of 350 ns.
    patches, cycles, d = 2 * 900 + math.ceil(math.sqrt(8 * 900)) + 1, 4e7, found.code_distance
    failure = patches * cycles * 0.03 * 0.1 ** ((d + 1) / 2)
    assert failure < 1e-3 < 10 * failure
    assert found.seconds == pytest.approx(cycles * d * 350e-9)
    assert 1 < found.qubits / (patches * (2 * d * d - 1)) < 1.05


def test_states_are_distilled_only_where_cultivation_is_not_enough():
    assert physical_cost(replace(JOB, rotations=1000)).magic_states == "cultivated"
    assert physical_cost(JOB).magic_states == "cultivated and distilled"


def test_qdk_sends_no_telemetry():
    physical_cost(JOB)
    assert not sys.modules["qdk.telemetry"].TELEMETRY_ENABLED


@pytest.mark.usefixtures("quick_cost")
def test_without_qdk_the_logical_counts_remain(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "qdk.qre", None)
    monkeypatch.delitem(sys.modules, "qmcts.cost._qre", raising=False)
    [cost] = cli(*COMMAND, "--player", COARSE, "--json").records
    assert cost["logical"]["toffolis"] > 0
    assert cost["physical"] is cost["break_even_gap"] is None
    assert "'cost' extra" in cost["notes"][-1]


@pytest.mark.usefixtures("quick_cost")
def test_a_decision_cut_short_has_no_break_even_gap(cli):
    [cost] = cli(*COMMAND, "--player", "adaptive:calls=20,epsilon=0.2", "--json").records
    assert cost["calls"] <= 20
    assert cost["break_even_gap"] is None


def test_an_only_move_costs_nothing(cli):
    [cost] = cli("cost", "tictactoe", "--position", "15928736", "--json").records
    assert (cost["move"], cost["calls"]) == ("4", 0)


@pytest.mark.parametrize(
    ("player", "message"),
    [
        ("lucb", "classical"),
        ("adaptive:calls=0", "no oracle call"),
    ],
)
def test_a_player_without_a_quantum_cost_is_refused(cli, player, message):
    run = cli(*COMMAND, "--player", player)
    assert run.code == 2
    assert message in run.err


@pytest.mark.usefixtures("quick_cost")
def test_a_tree_is_priced_with_its_leaves_and_the_oracle_that_it_offers():
    player = "adaptive:search=tree,nodes=40,epsilon=0.05"
    cost, oracle = (f("tictactoe", "5", player, seed=1) for f in (estimate_cost, build_oracle))
    assert cost.calls == analyse("tictactoe", "5", player, seed=1).calls
    assert cost.logical.toffolis_per_call == oracle.toffolis
    assert cost.logical.toffolis > (cost.calls - 160) * oracle.toffolis


def test_the_error_that_a_toffoli_may_have_adds_up_to_that_of_a_call():
    cost = estimate_cost("tictactoe", "1", "adaptive", seed=1)
    per_call = 1 - (1 - cost.noise.per_toffoli) ** cost.logical.hardware_toffolis_per_call
    assert 0.001 < cost.noise.per_call < 0.3
    assert per_call == pytest.approx(cost.noise.per_call, rel=0.1)


@pytest.mark.usefixtures("quick_cost")
def test_an_oracle_without_a_toffoli_still_takes_time_for_every_call_and_reflection():
    oracle, cost = (
        build_oracle("tictactoe", "1235478"),
        estimate_cost("tictactoe", "1235478", seed=1),
    )
    assert cost.logical.toffolis == 0
    assert cost.logical.layers == cost.calls * oracle.depth + cost.calls // 2 * 4
    cycle = cost.physical.code_distance * 350e-9
    assert cost.physical.seconds == pytest.approx(cost.logical.layers * cycle, rel=1e-3)


def test_a_clock_chooses_the_playouts_of_an_oracle_as_it_does_in_play():
    position = "8/8/8/4k3/8/8/8/R3K3 w - - 0 1"
    timed, careful = (
        build_oracle("chess", position, f"bestarm:{keys},nodes=2000", seed=1)
        for keys in ("time=1", "policy=careful")
    )
    assert timed.toffolis == careful.toffolis > 10_000
