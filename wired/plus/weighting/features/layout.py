"""The positions of the features that the network's output formula uses directly."""

from wired.distributions.knots import KNOTS
from wired.plus.experts import BANK
from wired.plus.weighting.features.past_values import SOURCES

_BANK, _KNOTS = len(BANK), len(KNOTS)
# Each expert has this many: its forecast, three mean errors, its bias and its gain, and how the
# panel's last three differ.
RECORDS = 9
FORECASTS = slice(0, _BANK)
LOG_SIZES = slice(3 * _BANK, 4 * _BANK)
POOLED = slice(3 * _BANK, 6 * _BANK)
PANELS = slice(6 * _BANK, RECORDS * _BANK)
MISSES = slice(PANELS.stop, PANELS.stop + _KNOTS)
LINEAR = slice(MISSES.stop, MISSES.stop + _KNOTS)
VALUES = slice(LINEAR.stop, LINEAR.stop + len(SOURCES) * _KNOTS)
FLOOR = slice(VALUES.stop, VALUES.stop + 1)
LAST_VALUE = BANK.index("level")
