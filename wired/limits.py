"""Sizes beyond which a request is refused before anything is allocated."""

from wired.errors import InputError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
MAX_SERIES = 100_000
MAX_ROWS = 1_000_000
MAX_CELLS = 200_000_000
MAX_PUBLISHED_SERIES = 2_000
MAX_PUBLISHED_CELLS = 20_000_000
MAX_FORECAST_CELLS = 10_000_000
MAX_DRIVERS = 100
MAX_INDICATORS = 100
MAX_CATEGORIES = 300
MAX_EVENTS = 100
MAX_REGIONS = 60
MAX_PARTS_OF_SUMS = 2_000_000
MAX_PAIRS_OF_TOTALS = 20_000_000
MAX_LINKED_SUMS = 2_000
MAX_CONDITIONS = 500
MAX_CONDITIONED_CELLS = 2_000_000
MAX_HORIZON = 2_000
MAX_DRAWS = 1_000_000
MAX_SCENARIO_VALUES = 100_000_000
MAX_SAVED_BYTES = 4_000 * 2**20
MAX_SAVED_JSON_BYTES = 200 * 2**20
# Variances of anything larger overflow.
LARGEST_VALUE = 1e100


def check_limit(what: str, size: int, limit: int, remedy: str) -> None:
    if size > limit:
        raise InputError(f"{what}: {size:,} is above the limit of {limit:,}; {remedy}")


def check_panel_size(rows: int, series: int) -> None:
    check_limit("series", series, MAX_SERIES, "choose fewer columns")
    check_limit("rows", rows, MAX_ROWS, "keep the latest rows or a coarser frequency")
    check_limit("rows x series", rows * series, MAX_CELLS, "keep fewer rows or columns")


def check_scenario_size(horizon: int, draws: int, series: int) -> None:
    check_limit("horizon", horizon, MAX_HORIZON, "forecast fewer steps")
    check_limit("draws", draws, MAX_DRAWS, "ask for fewer draws")
    check_limit(
        "horizon x draws x series",
        horizon * draws * series,
        MAX_SCENARIO_VALUES,
        "ask for fewer draws at a time",
    )
