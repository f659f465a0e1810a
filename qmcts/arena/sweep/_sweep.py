"""`qmcts.sweep`: calls and errors of several selectors over a range of instances."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from qmcts._errors import InputError, require_range, unknown
from qmcts._limits import MAX_CALLS, MAX_LISTED_ARMS, MAX_RUNS, check_noise
from qmcts.arena._folder import sole_use
from qmcts.arena._inputs import (
    Numbers,
    PathName,
    as_path,
    choose_seed,
    count_between,
    listed,
    numbers,
    positions_of,
)
from qmcts.arena._pool import worker_count
from qmcts.arena._portable import (
    Portable,
    SelectorChoice,
    portable_game,
    portable_selector,
    unpack_selector,
)
from qmcts.arena._results import Listener
from qmcts.arena.sweep._measure import Coins, GamePosition, Outcome, SweepJob, measure_all
from qmcts.arena.sweep._result import Sweep, read_rows, write_row
from qmcts.arena.sweep._summary import RIVALS
from qmcts.game._game import Game
from qmcts.game._loading import as_game
from qmcts.oracle._bandits import finite_number
from qmcts.selectors._registry import is_quantum, require_takes
from qmcts.selectors._settings import Settings

_DEFAULT_VALUES = {
    "gap": "0.1,0.03,0.01,0.003,0.001,0.0003,0.0001",
    "arms": "2,4,8,16,32,64",
    "delta": "0.1,0.01,1e-3,1e-4,1e-6,1e-9",
    "noise": "0,1e-4,1e-3,3e-3,0.01,0.03,0.1,0.3",
}
_DEFAULT_SELECTORS, _NOISE_SELECTORS = "adaptive,bestarm,track,lucb", "adaptive,track,lucb"
_MAX_SAMPLES = 10**10  # a round cap: these playouts give a mean to 5e-6, near the least ε


def sweep(
    over: str | Game[Any] = "gap",
    selectors: SelectorChoice | Iterable[SelectorChoice] | None = None,
    *,
    values: Numbers | None = None,
    arms: int = 7,
    best: float = 0.6,
    gap: float = 0.01,
    far_gap: float | None = None,
    file: PathName | None = None,
    positions: Iterable[object] | None = None,
    samples: int = 1_000_000,
    min_gap: float = 0.0,
    delta: float = 0.05,
    epsilon: float | None = None,
    calls: int | None = None,
    max_depth: int | None = None,
    noise: float = 0.0,
    runs: int = 20,
    read: PathName | None = None,
    out: PathName | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int | None = None,
    _listener: Listener | None = None,
) -> Sweep:
    """Measure selectors as `qmcts sweep` does, and return a list of rows.

    `over` is gap, arms, delta or noise, which takes each of `values`; or a game, with a `file` or
    a list of `positions`. A selector is a name or a function. `read` opens a stored sweep.csv, and
    measures nothing. Raises InputError.

    The list has `summaries` and `plot()`, and `errors` and `notes` like that of `compare`.
    """
    result = Sweep(listener=_listener)
    folder = None if out is None else as_path("out", out)
    if read is not None:
        _read(result, as_path("read", read), folder)
        return result
    calls = None if calls is None else count_between("calls", calls, 0, MAX_CALLS)
    depth = None if max_depth is None else count_between("max-depth", max_depth, 1, MAX_CALLS)
    usual = _NOISE_SELECTORS if noise or over == "noise" else _DEFAULT_SELECTORS
    chosen = _selectors(usual if selectors is None else selectors)
    settings = Settings(delta, epsilon, calls, max_depth=depth)
    runs, seed = count_between("runs", runs, 1, MAX_RUNS), choose_seed(seed)
    noise, workers = _checked_noise(noise), worker_count(workers)
    if file is not None and positions is not None:
        raise InputError("give a file or positions, not both")
    source = positions if file is None else as_path("file", file)
    jobs: Iterable[SweepJob]
    total: int | None

    if source is None:
        if not isinstance(over, str) or over not in _DEFAULT_VALUES:
            name = str(getattr(over, "name", over))
            raise InputError(f"{unknown('sweep', name, _DEFAULT_VALUES)} A game needs --file.")
        best = finite_number("best", best)
        fixed = {"arms": count_between("arms", arms, 2, MAX_LISTED_ARMS), "best": best}
        fixed["gap"] = finite_number("gap", gap)
        fixed["far_gap"] = best / 2 if far_gap is None else finite_number("far-gap", far_gap)
        jobs = []
        quantum = [is_quantum(unpack_selector(selector)) for selector in chosen]
        if over == "noise" and len(set(quantum)) < 2:
            raise InputError("a gain needs a quantum and a classical selector: adaptive,track")
        if over == "noise" and noise:
            raise InputError("sweep noise takes its noises from --values, not from --noise")
        if over == "noise" and calls is not None:
            raise InputError("a gain compares the calls needed, which --calls would cut short")
        for number, coins, risk, level in _points(over, values, fixed, delta, noise):
            for selector, shoots in zip(chosen, quantum, strict=True):
                require_takes(unpack_selector(selector), coins.arms, level)
                if over != "noise" or shoots == (number != RIVALS):
                    goal = replace(settings, delta=risk)
                    jobs.append(SweepJob(coins, number, (selector,), goal, runs, seed, level))
        result.over, total, workers = over, len(jobs), min(workers, len(jobs))
    else:
        if (isinstance(over, str) and over in _DEFAULT_VALUES) or values is not None:
            raise InputError("--file takes a game and no --values: qmcts sweep connect4 --file F")
        game, sent = as_game(over), portable_game(over)
        samples = count_between("samples", samples, 1, _MAX_SAMPLES)
        require_range("min-gap", finite_number("min-gap", min_gap), 0, 1)
        shared = chosen, settings, runs, seed, noise
        jobs = (
            SweepJob(GamePosition(sent, text, samples, min_gap), line, *shared)
            for line, text in _positions(game, source, result)
        )
        result.over, total = game.name, _count(game, source)

    with nullcontext() if folder is None else sole_use(folder):
        with closing(measure_all(jobs, workers, scheduler, result._listener.wait)) as outcomes:
            _collect(result, outcomes, total, folder, noisy=bool(noise) or over == "noise")
        if not result:
            raise InputError("there is no position to measure")
        if folder is not None:
            result.plot(folder / "sweep.png")
    return result


def _checked_noise(noise: float) -> float:
    check_noise(finite_number("noise", noise))
    return float(noise)


def _selectors(given: SelectorChoice | Iterable[SelectorChoice]) -> tuple[str | Portable, ...]:
    choices: list[SelectorChoice] = []
    for item in listed(given):
        choices += item.replace(",", " ").split() if isinstance(item, str) else [item]
    chosen: list[str | Portable] = []
    names = Counter(choice for choice in choices if isinstance(choice, str))
    for place, choice in enumerate(choices or [""]):
        if choice in choices[:place]:
            continue
        selector = portable_selector(choice)
        is_quantum(unpack_selector(selector))  # An unknown name is refused here.
        if isinstance(selector, Portable) and callable(choice):
            # Rows are grouped by name, and two lambdas have the same one.
            names[selector.name] += 1
            selector.name += f" ({count})" if (count := names[selector.name]) > 1 else ""
        chosen.append(selector)
    return tuple(chosen)


def _points(
    axis: str, values: Numbers | None, fixed: dict[str, Any], delta: float, noise: float
) -> Iterator[tuple[int, Coins, float, float]]:
    """Each instance of the sweep: its number, its arms, its delta and its noise."""
    given = _DEFAULT_VALUES[axis] if values is None else values
    points = enumerate(numbers("--values", given, whole=axis == "arms", kind="values"), 1)
    for number, value in [(RIVALS, 0.0), *points] if axis == "noise" else points:
        point = fixed | {"delta": delta, "noise": noise, axis: value}
        coins = Coins(int(point["arms"]), point["best"], point["gap"], point["far_gap"])
        yield number, coins, point["delta"], _checked_noise(point["noise"])


def _positions(
    game: Game[Any], source: Path | Iterable[object], result: Sweep
) -> Iterator[tuple[int, str]]:
    for record in positions_of(game, source):
        for note in record.notes:
            result._note(note)
        if record.error is None:
            yield record.line, record.text
        else:
            result._refuse(f"line {record.line}: {record.error}")


def _count(game: Game[Any], source: Path | Iterable[object]) -> int | None:
    """The length of the progress bar. None for a pipe, which can be read only once."""
    if not isinstance(source, Path) or str(source) == "-" or not source.is_file():
        return None
    return sum(record.error is None for record in positions_of(game, source))


def _collect(
    result: Sweep, outcomes: Iterable[Outcome], total: int | None, out: Path | None, *, noisy: bool
) -> None:
    skipped: Counter[str] = Counter()
    result._listener.progress(0, total)
    for done, outcome in enumerate(outcomes, 1):
        result._listener.progress(done, total)
        if outcome.error:
            result._refuse(f"line {outcome.number}: {outcome.error}")
        elif outcome.skipped:
            skipped[outcome.skipped] += 1
        for row in outcome.rows:
            # Replaced late, so that a sweep that fails at once leaves the last one's files.
            if out is not None:
                (out / "sweep.png").unlink(missing_ok=True)
                write_row(out / "sweep.csv", row, first=not result, noisy=noisy)
            result.append(row)
            result._listener.row(row.as_dict())
    for reason, count in skipped.items():
        result._note(f"Positions skipped, {reason}: {count:,}")


def _read(result: Sweep, path: Path, out: Path | None) -> None:
    """A stored sweep does not name what it swept, but its rows show it."""
    result += read_rows(path / "sweep.csv" if path.is_dir() else path)
    varying = [key for key in ("arms", "delta") if len({getattr(row, key) for row in result}) > 1]
    if any(row.position for row in result):
        result.over = "stored"
    elif any(row.number == RIVALS for row in result):
        result.over = "noise"
    elif varying:
        result.over = varying[0]
    for row in result:
        result._listener.row(row.as_dict())
    if out is not None:
        with sole_use(out):
            result.plot(out / "sweep.png")
