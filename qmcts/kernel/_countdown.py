"""The routine that finds the lanes of a loop whose games have reached the horizon."""

from qmcts.kernel._emit import address, function
from qmcts.kernel._registers import Place
from qmcts.kernel._target import PASSES_SLOT, REFILL_SLOT

COUNTDOWN_SLOTS = 63


def count_down(words: int) -> str:
    """Take 1 from each lane's counter, which starts afresh in the lanes that were refilled.

    The arguments name "over", the counter's lowest digit, and the result: the lanes whose counter
    was at 0 and whose game is not over. Only the digits that the starting number needs are used.
    """
    vector, ones = f"<{words} x i64>", f"<{', '.join(['i64 -1'] * words)}>"
    named = {"refill.at": Place(False, REFILL_SLOT), "passes.at": Place(False, PASSES_SLOT)}
    named |= {name: Place(True, n) for n, name in enumerate(("over.at", "digits", "due.at"))}
    places = "\n".join(address(name, place, words) for name, place in named.items())
    return function(f"""{places}
        %refill = load {vector}, ptr %refill.at
        %passes = load i64, ptr %passes.at
        %over = load {vector}, ptr %over.at
        %playing = xor {vector} %over, {ones}
        br label %digit
    digit:
        %at = phi ptr [%digits, %entry], [%at.next, %digit]
        %rest = phi i64 [%passes, %entry], [%rest.next, %digit]
        %borrow = phi {vector} [%playing, %entry], [%borrow.next, %digit]
        %stored = load {vector}, ptr %at
        %set = or {vector} %stored, %refill
        %cleared = xor {vector} %set, %refill
        %is.odd = trunc i64 %rest to i1
        %old = select i1 %is.odd, {vector} %set, {vector} %cleared
        %new = xor {vector} %old, %borrow
        store {vector} %new, ptr %at
        %borrow.next = and {vector} %new, %borrow
        %at.next = getelementptr {vector}, ptr %at, i64 1
        %rest.next = lshr i64 %rest, 1
        %is.done = icmp eq i64 %rest.next, 0
        br i1 %is.done, label %done, label %digit
    done:
        store {vector} %borrow.next, ptr %due.at""")
