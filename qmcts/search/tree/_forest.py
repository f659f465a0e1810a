"""Trees from one root, a tree for each thread, which divide its moves among them.

Threads that grow one tree would keep taking its top from each other's caches. Trees that each have
all the moves grow so much alike that a second one adds nothing.
"""

from collections.abc import Sequence
from dataclasses import replace

from qmcts.game._aids import OPEN, WON
from qmcts.kernel._states import unpack_state
from qmcts.search.tree._tree import Branch, Tree


class Forest:
    def __init__(self, first: Tree) -> None:
        self.trees = [first]

    @property
    def is_open(self) -> bool:
        statuses = [tree.status for tree in self.trees]
        return OPEN in statuses and WON not in statuses

    def deal(self, spare: Sequence[Tree]) -> None:
        """Hand the open moves round, best first, so that the close rivals are in different trees.

        The first tree keeps those that are proven. A tree that would get no move is left out.
        """
        [first] = self.trees
        ranked = sorted(first.branches(), key=lambda branch: -branch.value)
        proven = [branch.choice for branch in ranked if branch.status != OPEN]
        choices = [branch.choice for branch in ranked if branch.status == OPEN]
        self.trees += spare[: max(len(choices) - 1, 0)]
        if len(self.trees) > 1:
            for place, tree in enumerate(self.trees):
                tree.allow_only(choices[place :: len(self.trees)] + proven * (tree is first))

    def branches(self) -> list[Branch]:
        every = (one for place in range(len(self.trees)) for one in self.branches_of(place))
        return sorted(every, key=lambda branch: branch.choice)

    def branches_of(self, place: int) -> list[Branch]:
        return [replace(branch, tree=place) for branch in self.trees[place].branches()]

    def line(self, branch: Branch) -> list[str]:
        return self.trees[branch.tree].line(branch)

    def state_after(self, branch: Branch) -> int:
        return unpack_state(self.trees[branch.tree].store.states[branch.node])
