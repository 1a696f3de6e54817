"""A forecast of a case, ready for the registry of scores."""

from dgps.cases import Case
from scoring.scores import Occasions, Scored
from wired._types import Floats


def scored_case(
    case: Case, draws: Floats, leads: slice = slice(None), occasions: Occasions | None = None
) -> Scored:
    """`draws` are those of the positions `leads` among the case's."""
    history = case.history
    return Scored(
        draws,
        case.outcomes[leads],
        history.levels[-1],
        case.scale,
        simultaneous=history.cutoffs is None,
        whole_paths=case.whole_paths,
        totals=history.inputs.weights(history.names),
        occasions=occasions,
    )
