"""The file of counts: resuming, replaying, and files that were cut short or saved again."""

import gzip
import json
import re
from pathlib import Path

import cirq
import pytest
from samplers import FakeDevice, two_coins

from qmcts import InputError, build_oracle, identify
from qmcts.device._counts import CountsFile

CLOSE = two_coins(0.475, 0.5)


def decide(path, device=None, selector="adaptive", bandit=CLOSE, **options):
    return identify(bandit, selector, sampler=device, counts=path, **options)


def essence(result):
    return result.arm, result.calls, result.stopped_by, result.jobs, result.device["arms"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("counts") / "counts.jsonl"
    result = decide(path, FakeDevice(0.01), seed=1)
    assert result.jobs >= 3
    return path.read_text(), result


@pytest.fixture
def path(tmp_path):
    return tmp_path / "counts.jsonl"


def test_a_killed_run_resumes_without_repeating_a_batch(path):
    killed = FakeDevice(0.01, mishaps={3: KeyboardInterrupt()})
    with pytest.raises(KeyboardInterrupt):
        decide(path, killed, seed=1)
    before, resumed = path.read_text(), FakeDevice(0.01, seed=2)
    result = decide(path, resumed)
    assert (result.arm, result.stopped_by) == (1, "confidence")
    assert (result.device["replayed_jobs"], result.jobs) == (3, 3 + len(resumed.batches))
    assert result.device["shots"] + result.device["missing_shots"] == killed.shots + resumed.shots
    # The batch that was in the queue is lost, but no counts that came are asked for again.
    assert result.device["missing_shots"] == len(killed.batches[2][0]) * killed.batches[2][1]
    assert len(resumed.batches[0][0]) == len(killed.batches[2][0])
    assert path.read_text().startswith(before)


def test_a_finished_run_is_replayed_with_or_without_a_device(path, finished):
    path.write_text(finished[0])
    device = FakeDevice()
    assert essence(decide(path)) == essence(decide(path, device)) == essence(finished[1])
    assert (device.batches, path.read_text()) == ([], finished[0])


def test_a_stricter_delta_goes_on_from_the_counts(path, finished):
    path.write_text(finished[0])
    assert "stored counts ran out" in decide(path, delta=1e-9).note
    result = decide(path, FakeDevice(0.01, seed=2), delta=1e-9)
    assert result.stopped_by == "confidence"
    assert result.jobs > result.device["replayed_jobs"] == finished[1].jobs


def test_the_caps_span_every_resumed_run(path):
    devices = [
        FakeDevice(0.01, mishaps={1: OSError(), 3: OSError(), 4: OSError()}) for _ in "12345"
    ]
    for device in devices:
        result = decide(path, device, bandit=two_coins(0.499, 0.5), shots=12_000, seed=1)
    assert sum(device.shots for device in devices) <= 12_000
    assert sum(len(device.batches) for device in devices) == result.jobs <= 12


def test_a_rehearsal_is_not_taken_for_the_real_run(path, finished):
    class Real(FakeDevice):
        pass

    path.write_text(finished[0])
    for device, qubits in ((Real(), None), (FakeDevice(), cirq.LineQubit.range(5, 7))):
        assert decide(path, device, qubits=qubits, shots=2000).device["replayed_jobs"] == 0


def test_one_file_keeps_runs_bandits_and_selectors_apart(path):
    def drawn(oracle, goal, rng):
        return sum(oracle.shoot(int(rng.integers(2)), 3, 5) for _ in range(9)) % 2

    easy = two_coins(0.1, 0.7)
    asks = [{"bandit": easy, "runs": 2}, {"bandit": two_coins(0.7, 0.1)}, {"selector": drawn}]
    device = FakeDevice()
    results = [decide(path, device, seed=1, **ask) for ask in asks]
    assert sum(result.jobs for result in results) == len(device.batches)
    assert [essence(decide(path, **ask)) for ask in asks] == [*map(essence, results)]
    with pytest.raises(InputError, match="has no counts of this selector on these arms"):
        decide(path, bandit=two_coins(0.7, 0.2))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: 2 * text.encode(),
        lambda text: re.sub(r": (\d+),", r": \1.0,", text).encode(),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\n\n").strip().encode(),
    ],
)
def test_a_file_saved_again_gives_the_same_result(path, finished, save):
    path.write_bytes(save(finished[0]))
    assert essence(decide(path)) == essence(finished[1])


def test_a_packed_file_is_not_added_to(path, finished):
    path.write_bytes(packed := gzip.compress(finished[0].encode()))
    device = FakeDevice()
    with pytest.raises(InputError, match="plain UTF-8"):
        decide(path, device, delta=1e-9)
    assert (device.batches, path.read_bytes()) == ([], packed)


@pytest.mark.parametrize("end", [0, 9, 60, -200, -2])
def test_a_line_that_was_cut_short_costs_that_batch_alone(path, finished, end):
    path.write_text(finished[0][:end])
    result = decide(path, FakeDevice(0.01, seed=2), seed=3)
    assert result.device["replayed_jobs"] == (finished[1].jobs if end < 0 else 0)
    assert result.stopped_by == "confidence"
    assert essence(decide(path)) == essence(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "my notes\n", "not a file of qmcts counts"),
        (lambda text: json.dumps({"name": "settings"}), "not a file of qmcts counts"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "has version 2"),
        (lambda text: text.replace('"ones": ', '"ones": 99', 1), "line 4 of .* is damaged"),
        (lambda text: text.replace('"arm": 1', '"arm": 2', 1), "line 4 of .* is damaged"),
        (lambda text: text.strip() + ",", "is damaged"),
        (lambda text: text.replace('"depth"', "depth", 1), "line 4 of .* is damaged"),
        (lambda text: text.replace('["line", 0]', '["named", 3]', 1), "line 2 of .* is damaged"),
        (lambda text: text.replace('["line", 0], ', "", 1), "its qubits are wrong"),
    ],
)
def test_another_file_or_a_damaged_one_is_left_alone(path, finished, change, message):
    path.write_text(text := change(finished[0]))
    device = FakeDevice()
    with pytest.raises(InputError, match=message):
        decide(path, device)
    assert (device.batches, path.read_text()) == ([], text)


def test_a_kill_at_any_byte_leaves_a_file_that_opens(path, finished):
    text = finished[0][:900]
    for end in range(len(text)):
        path.write_text(text[:end])
        assert len(CountsFile(path).decisions()) == (text[: end + 1].count("\n") >= 2)


def test_version_1_is_read():
    """Willow wrote it. A change to how an arm becomes a circuit must not orphan such files."""
    stored = Path(__file__).parent / "data" / "counts-version-1.jsonl"
    result = decide(stored, bandit=build_oracle("tictactoe", "12593"))
    assert (result.arm, result.stopped_by, result.jobs) == (2, "confidence", 1)
    assert result.device["name"] == "virtual willow_pink"
