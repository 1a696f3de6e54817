"""Cut a panel to the span that all its series share, as the published method needs."""

import pandas as pd

from wired.data.panel import Panel
from wired.data.ragged import list_names, trim_ragged
from wired.errors import DataWarning, warn
from wired.limits import MAX_PUBLISHED_CELLS, MAX_PUBLISHED_SERIES, check_limit


def shared_span(panel: Panel) -> Panel:
    """Its first and last rows are complete. The gaps between them are announced as filled."""
    remedy = "use method 'plus', or keep fewer"
    check_limit("series", len(panel.names), MAX_PUBLISHED_SERIES, remedy)
    check_limit("rows x series", panel.levels.size, MAX_PUBLISHED_CELLS, remedy)
    frame = trim_ragged(pd.DataFrame(panel.levels, panel.dates, list(panel.names)), drop=False)
    if (gaps := frame.isna().sum()).any():
        listed = list_names((f"{name}: {count}" for name, count in gaps[gaps > 0].items()), 10)
        message = f"filled {gaps.sum()} missing values by linear interpolation ({listed})"
        warn(message, DataWarning)
    return Panel(frame.to_numpy(), panel.names, None if panel.dates is None else frame.index)
