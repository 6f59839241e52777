"""What the page says in passing, until it is dismissed or the source or the model changes."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

MOST_NOTICES = 20


class Notices:
    """Yields each one's number and text, the oldest first. Hold the state's lock, except to collect."""

    def __init__(self) -> None:
        self._notices: list[tuple[int, str]] = []
        self._count = self._before_work = 0
        self._while_silent: set[int] = set()
        self._collected: dict[int, list[str]] = {}  # by thread

    def __iter__(self) -> Iterator[tuple[int, str]]:
        return iter(self._notices)

    def add(self, text: str, while_silent: bool = False) -> None:
        if (collected := self._collected.get(threading.get_ident())) is not None:
            collected.append(text)
            return
        self._count += 1
        self._notices = [*(each for each in self._notices if each[1] != text), (self._count, text)][-MOST_NOTICES:]
        if while_silent:
            self._while_silent.add(self._count)

    def end_silence(self) -> bool:
        """Samples have come. Says whether any notice was about waiting for them."""
        over, self._while_silent = self._while_silent, set()
        self._notices = [each for each in self._notices if each[0] not in over]
        return bool(over)

    def begin_work(self) -> None:
        """What is said from here on is about the source or the model that this work may bring, and so stays."""
        self._before_work = self._count

    def drop_stale(self) -> None:
        self.dismiss(self._before_work)

    def dismiss(self, up_to: int) -> None:
        self._notices = [each for each in self._notices if each[0] > up_to]

    @contextmanager
    def collected(self) -> Iterator[list[str]]:
        """What this thread says meanwhile goes into the list instead."""
        try:
            yield self._collected.setdefault(threading.get_ident(), [])
        finally:
            del self._collected[threading.get_ident()]
