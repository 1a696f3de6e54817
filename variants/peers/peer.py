"""What a peer is. The Snakefile imports this, so a peer's own module loads only when it runs."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from numpy.random import Generator

    from variants.peers.known import Known
    from wired._types import Floats


class CannotRun(Exception):
    """The method does not apply to these data. The message says why."""


@dataclass(frozen=True)
class Peer:
    """`module` has a function `forecast(request, *arguments)`, and uses `packages`.

    `inputs` are the kinds of a task's inputs that it can use, such as "drivers". `extra` is
    the extra that installs its packages, if they are optional.
    """

    module: str
    packages: tuple[str, ...] = ()
    arguments: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    extra: str | None = None

    def forecast(
        self,
        history: "pd.DataFrame",
        horizon: int,
        draws: int,
        rng: "Generator",
        season: int | None = None,
        known: "Known | None" = None,
    ) -> "Floats":
        """Paths of finite levels, horizon x draw x series, that follow the last row.

        `history` is wide and oldest first, with NaN where a series has no value. A `season` of
        None is taken from the dates. The paths depend on no random state but `rng`.
        """
        from variants.peers.request import PeerRequest

        request = PeerRequest.checked(history, horizon, draws, rng, season, known)
        method = import_module(f"{__package__}.{self.module}")
        return method.forecast(request, *self.arguments)
