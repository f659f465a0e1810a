"""Caches in memory that count bytes, since circuits differ greatly in size."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

from qmcts._lock import Lock

P = ParamSpec("P")
T = TypeVar("T")

# A rough allowance for an entry's key and bookkeeping.
_ENTRY_BYTES = 2048


class Usage(NamedTuple):
    misses: int
    bytes: int


class _Bounded(Generic[P, T]):
    def __init__(
        self,
        function: Callable[P, T],
        most_bytes: int,
        size_of: Callable[[T], int],
        key: Callable[..., Hashable] | None,
    ) -> None:
        self._function, self._most, self._size_of, self._key = function, most_bytes, size_of, key
        self._entries: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._lock = Lock()
        self._misses = self._bytes = 0

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> T:
        key = self._key(*arguments) if self._key else (*arguments, *keywords.items())
        with self._lock:
            if entry := self._entries.get(key):
                self._entries.move_to_end(key)
                return entry[0]
        # Computed outside the lock, so that other threads can still read the cache.
        result = self._function(*arguments, **keywords)
        size = self._size_of(result) + _ENTRY_BYTES
        with self._lock:
            self._misses += 1
            if key not in self._entries:
                self._bytes += size
                while self._bytes > self._most and self._entries:
                    self._bytes -= self._entries.popitem(last=False)[1][1]
                self._entries[key] = result, size
            return self._entries[key][0]

    def cache_info(self) -> Usage:
        return Usage(self._misses, self._bytes)

    def cache_clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._misses = self._bytes = 0


def bounded_cache(
    megabytes: int, size_of: Callable[[Any], int], key: Callable[..., Hashable] | None = None
) -> Callable[[Callable[P, T]], _Bounded[P, T]]:
    """Like `lru_cache`, but it counts the results' bytes. The newest is kept, however large."""
    return lambda function: _Bounded(function, megabytes << 20, size_of, key)
