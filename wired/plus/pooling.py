"""What one series may learn from the others, in memory that does not grow with their number."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from threading import Condition, Event
from typing import Any, TypeVar

Shared = TypeVar("Shared")


@dataclass(frozen=True)
class Pooling:
    """The panel's first chunk of series writes statistics, and every chunk reads them.

    So a forecast does not depend on the other series of its chunk, or on the order of the work.
    `series` is the panel's width, or 1 to fit each series as if it were alone.
    """

    series: int = 1
    writes: bool = True
    _scope: tuple[Hashable, ...] = ()
    _shared: dict[Hashable, Any] = field(default_factory=dict)
    _news: Condition = field(default_factory=Condition)
    closed: Event = field(default_factory=Event)

    def share(self, name: Hashable, compute: Callable[[], Shared]) -> Shared | None:
        """None for a lone series, or if the first chunk had no series to compute it from.

        A reader waits until the first chunk has come this far, so all can start at once.
        """
        if self.series == 1:
            return None
        key = (*self._scope, name)
        if self.writes:
            self._shared[key] = compute()
        with self._news:
            self._news.notify_all()
            self._news.wait_for(lambda: key in self._shared or self.closed.is_set())
        return self._shared.get(key)

    def close(self) -> None:
        """The first chunk is done, or has failed."""
        with self._news:
            self.closed.set()
            self._news.notify_all()

    def within(self, scope: Hashable) -> "Pooling":
        """For a group of series that pool among themselves."""
        return replace(self, _scope=(*self._scope, scope))

    def reading(self) -> "Pooling":
        return replace(self, writes=False)
