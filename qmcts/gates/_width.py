"""How wide a circuit a state vector can hold. Importing this module loads nothing heavy."""

import os

from qmcts._errors import InputError

MAX_QUBITS = 28  # 8 GB, at the bytes below
# Eight bytes an amplitude, in the state kept, qsim's copy, its result and the probabilities.
_BYTES_PER_AMPLITUDE = 32


def widest() -> int:
    """The most qubits that fit in half of this machine's memory."""
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return MAX_QUBITS
    return min(MAX_QUBITS, (memory // 2 // _BYTES_PER_AMPLITUDE).bit_length() - 1)


def require_fits(qubits: int, advice: str = "Use backend=subspace") -> None:
    if qubits > widest():
        raise InputError(
            f"the circuit has {qubits} qubits, and qsim's state vector holds at most {widest()} "
            f"on this machine. {advice}"
        )
