"""Private: the engine, its players and limits, and a folder for each search.

_plan                   chooses the playouts, the search and the rule at the root
_engine                 keeps a search from move to move
_decision               starts the clock, runs the search, and returns a `Decision`
_search                 the interface: a search takes a `Root` and a `Budget`, and yields `Findings`
_deepening              the iterative deepening that both alpha-beta searches share
_root_rules, _handover  apply the proofs, and hand the remaining moves to the selector

To add a search, give it a folder and a case in `_plan`. It must learn whose turn it is from
`Playouts._successors`, and never by counting plies, since a side may move twice.
"""
