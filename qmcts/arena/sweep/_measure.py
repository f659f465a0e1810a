"""A sweep's instances, and the measurement of selectors on them."""

import math
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from qmcts._errors import InputError, require_range
from qmcts._limits import MAX_LISTED_ARMS, MIN_EPSILON
from qmcts._notebook import html_record
from qmcts.arena._pool import run_jobs
from qmcts.arena._portable import Portable, unpack_game, unpack_selector
from qmcts.arena._results import as_json
from qmcts.game._loading import playouts_for
from qmcts.oracle._bandits import KnownBandit
from qmcts.oracle._oracle import Rewards
from qmcts.oracle._together import ResampledGames
from qmcts.selectors._bounds import hardness, quantum_bound
from qmcts.selectors._registry import is_quantum
from qmcts.selectors._settings import Settings
from qmcts.selectors._trials import Trials

# A selector's index here seeds its runs, so the order must stay. Others are seeded by name.
_STREAMS = ("bestarm", "adaptive", "naive", "uniform", "elimination", "lucb", "track", "halving")


@dataclass(frozen=True)
class Coins:
    """A best arm, one rival `gap` behind it, and the others `far_gap` behind (`gap`, if more)."""

    arms: int
    best: float
    gap: float
    far_gap: float

    def __post_init__(self) -> None:
        require_range("arms", self.arms, 2, MAX_LISTED_ARMS)
        require_range("best", self.best, MIN_EPSILON, 1)
        require_range("gap", self.gap, MIN_EPSILON, self.best)
        require_range("far-gap", self.far_gap, 0, self.best if self.arms > 2 else 1)

    def rewards(self) -> Rewards:
        means = np.full(self.arms, self.best - max(self.gap, self.far_gap))
        means[:2] = self.best, self.best - self.gap
        return Rewards.bernoulli(means)


@dataclass(frozen=True)
class GamePosition:
    game: str | Portable
    text: str
    samples: int
    min_gap: float


@dataclass(frozen=True)
class SweepJob:
    instance: Coins | GamePosition
    number: int
    """The instance's place in the sweep, or its line in the file. It seeds the runs."""
    selectors: tuple[str | Portable, ...]
    settings: Settings
    runs: int
    seed: int
    noise: float = 0.0


@dataclass(frozen=True)
class Row:
    """One selector on one instance. The fields are the columns of the CSV file."""

    number: int
    position: str
    arms: int
    gap: float
    gap_stderr: float
    delta: float
    epsilon: float | None
    selector: str
    runs: int
    errors: int
    cut_short: int
    mean_calls: float
    calls_stderr: float
    hardness: float
    classical_bound: float
    quantum_bound: float
    seed: int
    noise: float = 0.0

    def as_dict(self) -> dict[str, Any]:
        """The fields of `qmcts sweep --json`."""
        return {"kind": "row", **as_json(asdict(self))}

    def _repr_html_(self) -> str:
        return html_record(asdict(self))


@dataclass(frozen=True)
class Outcome:
    number: int
    rows: tuple[Row, ...] = ()
    skipped: str = ""
    error: str = ""


def measure_all(
    jobs: Iterable[SweepJob], workers: int, scheduler: str | None, tell: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    """The jobs' outcomes in the jobs' order, so that one seed gives one file."""
    early: dict[int, Outcome] = {}
    due = 0
    with closing(run_jobs(_measure_in_turn, enumerate(jobs), workers, scheduler, tell)) as finished:
        for turn, outcome in finished:
            early[turn] = outcome
            while due in early:
                yield early.pop(due)
                due += 1


def _measure_in_turn(task: tuple[int, SweepJob]) -> tuple[int, Outcome]:
    return task[0], measure(task[1])


def measure(job: SweepJob) -> Outcome:
    if isinstance(job.instance, Coins):
        rows = measure_arms(job, job.instance.rewards(), "", job.instance.gap, 0.0)
        return Outcome(job.number, tuple(rows))

    from qmcts.playout._arms import flat_arms, flat_sources
    from qmcts.playout._shared_dice import resampled_games

    game = unpack_game(job.instance.game)
    position = game.parse_position(job.instance.text)
    if len(game.moves(position)) < 2:
        return Outcome(job.number, skipped="no choice of move")
    seed = int(np.random.default_rng([job.seed, job.number]).integers(2**63))
    try:
        playouts = playouts_for(game, position)
        arms = flat_arms(playouts, position, samples=job.instance.samples, seed=seed)
    except InputError as error:
        return Outcome(job.number, error=str(error))
    means = arms.rewards.means
    second, best = np.argsort(means)[-2:]
    gap = float(means[best] - means[second])
    if gap <= max(job.instance.min_gap, 1e-12):  # a smaller gap is a tie, but for rounding
        return Outcome(job.number, skipped=f"gap not above {job.instance.min_gap:g}")
    gap_stderr = math.hypot(arms.stderr[best], arms.stderr[second])
    games = None
    if "paired" in job.selectors and playouts.reward.attacker is None:
        sources = flat_sources(playouts, playouts.encode(position), game.turn(position), arms.moves)
        games = resampled_games(playouts, sources, seed, means)
    rows = measure_arms(job, arms.rewards, job.instance.text, gap, gap_stderr, games)
    return Outcome(job.number, tuple(rows))


def measure_arms(
    job: SweepJob,
    rewards: Rewards,
    position: str,
    gap: float,
    gap_stderr: float,
    games: ResampledGames | None = None,
) -> Iterator[Row]:
    from qmcts.selectors._classical_bound import classical_bound  # Loads numba.

    delta, means = job.settings.delta, rewards.means
    # The paper's fixed-budget form is given H.
    settings = replace(job.settings, hardness=hardness(means))
    classical = classical_bound(rewards, delta)
    for selector in job.selectors:
        name = selector if isinstance(selector, str) else selector.name
        stream = 1 + _STREAMS.index(name) if name in _STREAMS else zlib.crc32(name.encode())
        rng = np.random.default_rng([job.seed, job.number, stream])
        noise = job.noise if is_quantum(unpack_selector(selector)) else 0.0
        trials = Trials(unpack_selector(selector), replace(settings, noise=noise))
        for _ in range(job.runs):
            if games and name == "paired":
                trials.run(KnownBandit(rewards, games), rng)
                continue
            # Selectors break ties by index, so no arm may always come first.
            trials.run(KnownBandit(Rewards(rewards.values, rng.permutation(rewards.weights))), rng)
        yield Row(
            number=job.number,
            position=position,
            arms=len(means),
            gap=gap,
            gap_stderr=gap_stderr,
            delta=delta,
            epsilon=settings.epsilon,
            selector=name,
            runs=trials.runs,
            errors=trials.errors,
            cut_short=trials.runs - trials.stops["confidence"],
            mean_calls=trials.mean_calls,
            calls_stderr=trials.calls_stderr,
            hardness=hardness(means),
            classical_bound=classical,
            quantum_bound=quantum_bound(means, delta),
            seed=job.seed,
            noise=noise,
        )
