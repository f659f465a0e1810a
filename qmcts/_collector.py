"""Keeps Python's full garbage collections, of about 0.1 s each, out of a move on the clock."""

import gc

from qmcts._lock import Lock

OUT_OF_REACH = 2**30


class _NoFullCollection:
    """One that falls due waits until the last thread has left. The quick, young ones go on."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._inside = self._threshold = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                young, middle, self._threshold = gc.get_threshold()
                gc.set_threshold(young, middle, OUT_OF_REACH)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                gc.set_threshold(*gc.get_threshold()[:2], self._threshold)


no_full_collection = _NoFullCollection()
