"""Trees from one root, a tree for each thread, with what they know of its moves pooled.

This is root parallelisation. Threads that grow one tree would keep taking its top from each other's
caches, and gain little.
"""

import math
from dataclasses import dataclass, replace

from qmcts.game._aids import OPEN
from qmcts.kernel._states import unpack_state
from qmcts.search.tree._tree import Branch, Tree


@dataclass(frozen=True)
class Forest:
    trees: list[Tree]

    @property
    def is_open(self) -> bool:
        return all(tree.status == OPEN for tree in self.trees)

    def branches(self) -> list[Branch]:
        """The shortest of the trees' proofs stands. Other values are averaged by their visits."""
        pooled = []
        for views in zip(*(tree.branches() for tree in self.trees), strict=True):
            ranks = [
                (is_proved := v.status != OPEN, is_proved and -(v.distance or math.inf), v.visits)
                for v in views
            ]
            place = ranks.index(max(ranks))
            branch, visits = views[place], sum(view.visits for view in views)
            if branch.status == OPEN and visits > branch.visits:
                branch = replace(branch, value=sum(v.value * v.visits for v in views) / visits)
            pooled.append(replace(branch, visits=visits, tree=place))
        return pooled

    def line(self, branch: Branch) -> list[str]:
        return self.trees[branch.tree].line(branch)

    def state_after(self, branch: Branch) -> int:
        return unpack_state(self.trees[branch.tree].store.states[branch.node])

    def views_of(self, branch: Branch) -> list[tuple[Tree, Branch]]:
        """The same move in each tree that has tried it."""
        every = ((tree, view) for tree in self.trees for view in tree.branches())
        return [pair for pair in every if pair[1].choice == branch.choice and pair[1].node >= 0]
