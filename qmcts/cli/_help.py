"""Help that no single option holds. It is plain text, so that `--help` loads nothing heavy."""

COMMANDS = {
    "hint": "suggest a move for you",
    "why": "explain the last move or hint, and compare the selectors on it",
    "undo": "take back your last move, and the reply to it",
    "moves": "list your legal moves",
    "board": "show the board again, as Enter does",
    "help": "list these commands, and say what the words mean",
    "quit": "stop, and print the command that resumes the game",
}
WORDS = {
    "selector": "the algorithm that picks the move, after the engine looks ahead",
    "call": "one trial game, played at random. A quantum call plays all such games at once, but "
    "a measurement reveals little of them",
    "p": "a move's average score in trial games. The simulator knows it; a selector must find it "
    "out by making calls",
    "outcome": "what a move is proven to lead to if both sides play their best. A move that is "
    "set aside was ruled out early, and its p may be too high",
    "pawns": "in chess, the lead that p amounts to",
    "letters": "in chess: King, Queen, Rook, Bishop, kNight, Pawn; White in capitals",
}
_NAMES = {
    "quantum": "bestarm (the paper's), adaptive, sieve, naive",
    "classical": "paired, track, lucb, betting, elimination, uniform, halving",
    "others": "uct, expectimax (classical), random, your own module:function",
}
KEYS = {
    "time": "most seconds a move",
    "calls": "most oracle calls (trial games) a move",
    "nodes": "most new positions searched a move",
    "search": "tree, which looks ahead, or flat (the default with dice)",
    "aids": "on or off: shared dice, luck taken out, and a range to suit",
    "delta": "the selector's chance of error (0.05)",
    "epsilon": "a difference in score too small to matter",
    "policy": "of trial games: uniform, tactical, wary, careful or greedy",
    "horizon": "the most half-moves of a trial game, in chess, ur or your own",
    "max_depth": "most calls in one coherent quantum run",
    "noise": "the chance that one call spoils a quantum run (0)",
    "backend": "subspace (default), qsim for every gate, or willow: a device",
    "shots": "on a device, the most shots a move (100000)",
    "counts": "on a device, a file that keeps the counts, to resume from",
    "threads": "threads for the circuit, and for a timed search (1)",
    "memory": "the tree's cap in MB (256)",
    "exploration": "how readily the tree tries weaker moves",
    "share": "the part of calls that a search keeps for the selector",
    "hardness": "H, for bestarm under a budget of calls",
}


def _section(heading: str, entries: dict[str, str]) -> str:
    """The backspace tells click to keep the lines as they are."""
    return "\n".join(["\b", heading, *(f"  {key:13}{text}" for key, text in entries.items())])


PLAYERS_HELP = "\n\n".join(
    [
        _section("A player is NAME or NAME:key=value,... as in adaptive:time=1. Names:", _NAMES),
        _section("Keys:", KEYS),
    ]
)
PLAY_HELP = "\n\n".join([PLAYERS_HELP, _section("During a game, type a move or:", COMMANDS)])
