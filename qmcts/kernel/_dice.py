"""The routine that rolls a die in every lane.

Each 64-bit word of a vector has an SFC64 generator of its own, which advances only when that word
needs bits. So a lane's dice do not depend on how wide the vectors are.
"""

from qmcts.kernel._emit import address, function
from qmcts.kernel._registers import Place
from qmcts.kernel._target import DICE_SLOT

_STATE = "abcn"


def roll_die(faces: int, words: int) -> str:
    """The arguments name the slots of the die's bits, least significant first. Lanes that show
    too high a number are rolled again, until none does (rejection sampling).
    """
    vector, width = f"<{words} x i64>", (faces - 1).bit_length()
    lines: list[str] = []

    def splat(number: int) -> str:
        return f"<{', '.join([f'i64 {number}'] * words)}>"

    def let(expression: str) -> str:
        lines.append(f"%v{len(lines)} = {expression}")
        return f"%v{len(lines) - 1}"

    def do(operation: str, left: str, right: str | int) -> str:
        return let(f"{operation} {vector} {left}, {splat(right) if type(right) is int else right}")

    for slot, name in enumerate(_STATE, DICE_SLOT):
        lines.append(address(name, Place(False, slot), words))
    lines += [address(f"bit{place}", Place(True, place), words) for place in range(width)]
    lines += ["br label %roll", "roll:"]
    exact = faces == 1 << width
    again = "" if exact else let(f"phi {vector} [{splat(-1)}, %entry], [%again, %roll]")
    before = a, b, c, n = [let(f"load {vector}, ptr %{name}") for name in _STATE]
    below = splat(0)
    for place in range(width):  # one step of SFC64, with its shifts of 24, 11 and 3
        bits = do("add", do("add", a, b), n)
        turned = do("or", do("shl", c, 24), do("lshr", c, 40))
        a, b = do("xor", b, do("lshr", b, 11)), do("add", c, do("shl", c, 3))
        c, n = do("add", turned, bits), do("add", n, 1)
        if not exact:
            kept = do("and", let(f"load {vector}, ptr %bit{place}"), do("xor", again, -1))
            bits = do("or", kept, do("and", bits, again))
            below = do("or" if faces >> place & 1 else "and", below, do("xor", bits, -1))
        lines.append(f"store {vector} {bits}, ptr %bit{place}")
    for name, old, new in zip(_STATE, before, (a, b, c, n), strict=True):
        if not exact:
            rolled = do("icmp ne", again, 0)
            new = let(f"select <{words} x i1> {rolled}, {vector} {new}, {vector} {old}")
        lines.append(f"store {vector} {new}, ptr %{name}")
    if not exact:
        lines.append(f"%again = xor {vector} {below}, {splat(-1)}")
        wanting = let(f"bitcast <{words} x i1> {do('icmp ne', '%again', 0)} to i{words}")
        lines += [f"br i1 {let(f'icmp ne i{words} {wanting}, 0')}, label %roll, label %end", "end:"]
    return function("\n".join(lines))
