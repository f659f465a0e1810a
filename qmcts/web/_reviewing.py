"""A worker's job: review a game, and tell the page of each move as it is judged."""

from qmcts.arena.review._judging import ReviewedMove, summarise
from qmcts.arena.review._review import review_moves
from qmcts.web._catalogue import board_of
from qmcts.web._frame import describe_route
from qmcts.web._line import Line
from qmcts.web._workers import Page


def review(order: tuple[Line, int | None], page: Page) -> None:
    line, seed = order
    game, plies = line.game, line.plies
    board, reviewed = board_of(game), list[ReviewedMove]()
    for one in review_moves(game, plies[0].position, line.moves, seed=seed, stop=page.has_left):
        reviewed.append(one)
        before = plies[one.ply - 1].position
        shown = {
            "name": board.name_move(before, one.move),
            "best_name": board.name_move(before, one.best),
            "best_route": describe_route(board, before, one.best),
            "is_only": len(game.moves(before)) == 1,
        }
        sides = [side.as_dict() for side in summarise(game, reviewed)]
        page.tell(reviewed=one.as_dict() | shown, sides=sides)
