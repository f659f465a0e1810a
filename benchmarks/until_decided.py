"""The error rate and the length of `compare --until-decided`, on simulated pairs of games.

python benchmarks/until_decided.py [--runs N] [--margin ELO]
"""

import argparse

import numpy as np

from qmcts.arena.match._statistics import DEFAULT_MARGIN, VERDICTS, expected_score, judge, usual_cap
from qmcts.selectors._trials import error_interval

PAIR_SCORES = np.linspace(0, 1, 5)
UNDECIDED = VERDICTS.index("undecided")


def independent_games(elo, draws):
    """The chances of a pair's 0, 1/2, 1, 3/2 and 2 points."""
    score = expected_score(elo)
    game = [1 - score - draws / 2, draws, score - draws / 2]
    return np.convolve(game, game)


def won_openings(first, second):
    """Each player attacks once, and wins with its own chance or else draws."""
    ahead, behind = first * (1 - second), second * (1 - first)
    return np.array([0, behind, 1 - ahead - behind, ahead, 0])


def cases(margin):
    """Each is a list of chances, which the pairs take in turn."""
    edge = expected_score(margin)
    return {
        "equal, 10% draws": [independent_games(0, 0.1)],
        "equal, 80% draws": [independent_games(0, 0.8)],
        "equal, and the opening decides both games for one player": [[0.5, 0, 0, 0, 0.5]],
        "equal: small leads and rare routs": [[1 / 3, 0, 0, 2 / 3, 0]],
        "equal over openings that favour each in turn": [
            independent_games(elo, 0.1) for elo in (-200, 200)
        ],
        "equal, and both always win as the attacker": [won_openings(1, 1)],
        "half the margin ahead": [independent_games(margin / 2, 0.1)],
        "just the margin ahead": [independent_games(margin, 0.1)],
        "just the margin ahead, by rare routs": [[0, 0, 2 - 2 * edge, 0, 2 * edge - 1]],
        "100 Elo ahead": [independent_games(100, 0.1)],
        "200 Elo ahead": [independent_games(200, 0.1)],
        "400 Elo ahead": [independent_games(400, 0.1)],
        "wins 80% of won endings, against 10%": [won_openings(0.8, 0.1)],
        "wins every game": [[0, 0, 0, 0, 1]],
    }


def simulate(chances, margin, most_games, runs, rng):
    """Each run's verdict and its number of games."""
    counts, verdicts = np.zeros((runs, 5)), np.full(runs, UNDECIDED)
    for pair in range(most_games // 2):
        going = np.flatnonzero(verdicts == UNDECIDED)
        if not len(going):
            break
        counts[going, rng.choice(5, len(going), p=chances[pair % len(chances)])] += 1
        verdicts[going] = judge(counts[going], margin)
    return verdicts, 2 * counts.sum(axis=1)


def wrong_verdicts(chances, margin):
    lead = np.mean(chances, axis=0) @ PAIR_SCORES - 0.5
    is_wrong = [lead < 1e-9, lead > -1e-9, abs(lead) > expected_score(margin) - 0.5 - 1e-9]
    return np.flatnonzero(is_wrong)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--margin", type=float, default=DEFAULT_MARGIN)
    options = parser.parse_args()
    runs, margin, rng = options.runs, options.margin, np.random.default_rng(0)
    print(f"{runs:,} runs each, margin {margin:g} Elo, at most {usual_cap(margin):,} games")
    for name, chances in cases(margin).items():
        verdicts, games = simulate(chances, margin, usual_cap(margin), runs, rng)
        errors = int(np.isin(verdicts, wrong_verdicts(chances, margin)).sum())
        shares = ", ".join(f"{v} {np.mean(verdicts == i):.1%}" for i, v in enumerate(VERDICTS))
        print(
            f"{name}: wrong {errors / runs:.2%} (at most {error_interval(errors, runs)[1]:.2%}), "
            f"mean games {games.mean():.0f}, 95% within {np.quantile(games, 0.95):.0f}; {shares}",
            flush=True,
        )


if __name__ == "__main__":
    main()
