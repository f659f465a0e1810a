"""What a column holds, going by its name."""

import re
from typing import NamedTuple

# Words that do not change what a name means, as in `start_fen` and `FEN string`.
_FILLER = "start|starting|initial|current|sofar|string|str|text|list|uci|san|the|game|test"
# Within a role, an earlier name is preferred.
_NAMES = {
    "position": (
        "fen(before)?|epd|(position|board|puzzle)fen|fenposition",
        "position|pos|board(state)?|state",
        "(moves?)?(sequence|seq|history)|pgn|movetext|positionmoves",
        "moves|move(list|string|str|splayed)|(opening|played)moves",
        "positions|fens|boards",
    ),
    "best": (
        "(best|right|correct|optimal|expected|(winning|good)(?=[a-z]))"
        r"(moves?|col(umn)?s?|cells?|actions?|squares?|positions?)?\d?|bm",
        r"(solution|answer)s?(moves?)?",
        "(next)?move|col(umn)?s?|cells?|actions?",
    ),
    "avoid": ("am|avoid(moves?)?|movestoavoid|(bad|wrong|losing)(moves?)?",),
    "id": (r"(position|pos|puzzle|test|case|row|move)?(id|no|nr|number)", "name|title|game|puzzle"),
    "index": (r"|index|idx|row|n|num|key|unnamed\d*",),
    "scores": ("(move|col(umn)?)?(scores|evals|values)",),
    "score": (
        "(best)?(score|eval|evaluation|value)|result|outcome|winner|class|cp|ce|dm|mate|wdl|dt[mz]",
    ),
    "other": (
        r"rating|elo|depth|nodes|time|ply|plies|length|count|(num|n)moves|movecount|date|turn|side"
        "|player|comments?|notes?|source|themes|eco|difficulty|level|year|weight|visits"
        "|opening|line",
    ),
}
LAST_RESORTS = ("opening", "line", "columns", "move", "game")
"""Names that mean the position only where every other column is something else."""
# An id is only shown, so its last word is enough: `sample_id`.
_ID = re.compile(r"(?:[_.-]|(?<=[a-z])(?=[A-Z])|^(?i:u{1,2}|gu))(?i:id)$")
_MEAN = re.compile(
    "(true|arm|estimated)?(p|mu|μ|ctr|cvr|means?|(mean|average|avg|expected)(reward|payoff|score|value)s?"
    "|(win|success|reward|conversion|click(through)?)?(rates?|chances?|prob(s|ability|abilities)?)"
    "|(p|prob|probability|chance)(of)?(win|winning|success|reward)|rewardmean)"
    "(in)?(%|percent|pct)?"
)
_MOVE_SCORE = re.compile(r"(?:score|eval|value|col|column|move)(\w)(?:score)?|[sq]?(\d)")


class Column(NamedTuple):
    title: str
    name: str
    """Its letters and digits, in lower case."""
    role: str | None
    rank: int = 0

    @property
    def scored_move(self) -> str | None:
        """The move of a column such as `score_4`."""
        found = None if self.role else _MOVE_SCORE.fullmatch(self.name)
        return found and (found[1] or found[2])


def column(title: str) -> Column:
    name = re.sub(r"[\W_]+", "", title.lower())
    # No known name is 50 letters long, and on long text this search would be slow.
    bare = re.sub(f"^({_FILLER})+|({_FILLER})+$", "", name) if len(name) < 50 else ""
    for spelling in (name, bare or name):
        for role, patterns in _NAMES.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, spelling):
                    return Column(title, name, role, rank)
    return Column(title, name, "id" if _ID.search(title) else None, len(_NAMES["id"]))


def mean_places(titles: list[str], wanted: str | None) -> list[int]:
    """The columns that the user names, or else those that may hold arms' means."""
    if wanted is not None:
        return [at for at, title in enumerate(titles) if title.lower() == wanted.strip().lower()]
    names = [re.sub(r"[^\w%]|_", "", title.casefold()) for title in titles]
    if "p" in names and len(names) > 1:  # beside a rate or an effect, it may be a p-value
        rivals = re.compile("^p$|rate|mean|reward|conver|lift|effect")
        return [at for at, name in enumerate(names) if _MEAN.fullmatch(name) or rivals.search(name)]
    return [at for at, name in enumerate(names) if _MEAN.fullmatch(name)]


def spaced_titles(line: str) -> list[str]:
    """The names of a header that only spaces divide. `best move` is one name."""
    pair = r"(?:best|right|correct|optimal|winning|avoid) (?:moves?|columns?)\b|moves played\b"
    return re.findall(rf'(?i)"[^"]*"|{pair}|\S+', line)
