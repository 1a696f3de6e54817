"""What one series may learn from the others, in memory that does not grow with their number."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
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

    def share(self, name: Hashable, compute: Callable[[], Shared]) -> Shared | None:
        """None for a lone series, or if the first chunk had no series to compute it from."""
        if self.series > 1 and self.writes:
            self._shared[*self._scope, name] = compute()
        return self._shared.get((*self._scope, name))

    def within(self, scope: Hashable) -> "Pooling":
        """For a group of series that pool among themselves."""
        return replace(self, _scope=(*self._scope, scope))

    def reading(self) -> "Pooling":
        return replace(self, writes=False)
