"""Hands values from one thread to another without ever making the sender wait."""

import threading
from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Mailbox(Generic[T]):
    """When it is full the oldest value is lost. Iterating waits for values until it is closed and empty."""

    def __init__(self, size: int = 1) -> None:
        self._values: deque[T] = deque(maxlen=size)
        self._changed = threading.Condition()
        self._closed = False

    def put(self, value: T) -> None:
        with self._changed:
            self._values.append(value)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def __iter__(self) -> Iterator[T]:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._values or self._closed)
                if not self._values:
                    return
                value = self._values.popleft()
            yield value
