"""The cache in which a compiled model keeps its work for later queries."""

from collections.abc import Callable, Hashable
from threading import RLock
from typing import Any, TypeVar

Value = TypeVar("Value")


class Store(dict[Hashable, Any]):
    """A dictionary that starts afresh when it holds too much, so that a batch stays flat.

    Another thread may empty it at any time, so read it with `get` alone.
    """

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._bytes, self._lock = most_bytes, 0, RLock()

    def remember(self, key: Hashable, make: Callable[[], Value], size_in_bytes: int) -> Value:
        value: Value | None = self.get(key)
        return self.keep(key, make(), size_in_bytes) if value is None else value

    def keep(self, key: Hashable, value: Value, size_in_bytes: int) -> Value:
        if self.has_room_for(size_in_bytes):
            with self._lock:
                if self._bytes + size_in_bytes > self._most_bytes:
                    self.clear()
                self._bytes += size_in_bytes
                self[key] = value
        return value

    def has_room_for(self, size_in_bytes: int) -> bool:
        return size_in_bytes <= self._most_bytes // 4

    def clear(self) -> None:
        with self._lock:
            super().clear()
            self._bytes = 0
