"""The constants of WIRED+. Retrain after changing any that the network's features depend on.

Sizes are in units of a series' typical change unless they say otherwise.
"""

import numpy as np
from scipy.special import ndtri

# Anything smaller is rounding error.
TINY = 1e-9

# --- The predictive distribution is given by its quantiles at these probabilities.
_LOWER = np.array([0.001, 0.005, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
KNOTS = np.concatenate([_LOWER, [0.5], 1 - _LOWER[::-1]])
KNOT_SCORES = ndtri(KNOTS)
MEDIAN = len(_LOWER)

# --- History
# A series with fewer values borrows its forecast from the panel.
FEWEST_VALUES = 6
# The stack and the backtests use this many rows, or this many cycles of the longer season.
RECENT_ROWS = 1200
RECENT_CYCLES = 4
# A smooth cycle, such as the year, is averaged over up to this many cycles and rows.
SMOOTH_CYCLES = 20
MOST_ROWS = 27_000
# A row's weight in a fit halves over this many rows.
HALF_LIFE = 300.0
# Series are fitted this many at a time. The first chunk also stands for the panel in pooling.
CHUNK_SERIES = 128
# A series that ended longer ago than this many rows is forecast as if it had ended then.
LONGEST_GAP = 1_000
# A gap of more than this many rows, the horizon and half a season raises a warning.
LONG_DEAD_ROWS = 6

# --- Seasons
LONGEST_DAY = 1_440
LONGEST_SEARCHED = 400
# Margins, in normal scores, by which a period's F test must beat the best of as many noises.
CALENDAR_MARGIN = 1.0
SEARCH_MARGIN = 1.5
DIVISOR_MARGIN = 3.0
# The t statistic by which a searched period's pattern must carry over between halves of the rows.
CARRY_OVER = 2.5

# --- Repairs
# Up to this many changes are outliers when each is this many times the largest of the others.
MOST_OUTLIERS = 4
OUTLIER_RATIO = 8.0
FEWEST_ORDINARY = 10
# The last value is an outlier at these multiples of the upper decile and third largest surprise.
LAST_OUTLIER_RATIOS = (5.0, 2.0)
# The chance that an outlier in the last row lasts lies between these.
LASTING = (0.25, 0.75)
# Leading zeros are from before a launch if the later share of zeros makes them this improbable.
LAUNCH_PROBABILITY = 1e-4

# --- The stack
# Log-likelihood handed to each power transform before the data speak.
POWER_PRIORS = {1.0: 0.0, 0.5: 1.0, 0.0: 2.0}
# Above this multiple of its record a transformed series grows linearly.
LINEAR_ABOVE = 3.0
# Errors beyond this many local mean sizes count in proportion, not squared.
HUBER = 1.5
REGRESSION_HUBER = 2.0
# Members are judged at these leads.
JUDGED_LEADS = np.array([1, 2, 4, 8])
# Penalties on a member's parameters and squared weight, in units of the best loss on one row.
COMPLEXITY_PENALTY = 3.0
WEIGHT_RIDGE = 6.0
# The panel's share in the loss that a series' weights minimise.
WEIGHT_POOLING = 0.7
# A member is barred if, within the judged leads, it moves this many times the largest change.
UNSTABLE = 40.0
# Trading-day effects need this many months, and are shrunk by this squared t statistic.
FEWEST_MONTHS = 48
TRADING_DAY_THRESHOLD = 3.0

# --- The stack's shocks
# A volatility filter is a base plus a share of a fading mean, mixed with the panel's.
VOLATILITY_DECAYS = (0.7, 0.9, 0.97)
VOLATILITY_SHARES = (0.3, 0.6, 0.9)
VOLATILITY_MIXES = (0.0, 0.5, 1.0)
SLOW_VOLATILITY_DECAY = 0.99
# How much the other series' likelihoods count, over the root of their number.
VOLATILITY_POOLING = 0.5
# Log prior odds of constant volatility against any one filter.
CONSTANT_VOLATILITY_PRIOR = 4.0
# Covariance matrices are estimated only for panels this narrow.
NARROW_PANEL = 20
# Log-likelihood that a second regime must gain for each parameter, and the rows that it needs.
REGIME_PENALTY = 1.5
FEWEST_REGIME_ROWS = 10
# Spillover: fading of the other series' shocks, ridge in rows, and least mean squared score.
SPILLOVER_DECAYS = (0.0, 0.8)
SPILLOVER_RIDGE = 50.0
SPILLOVER_THRESHOLD = 1.5
# Shocks count towards a mean or a slope up to this many mean sizes.
WINSOR = 4.0
# Skewness is dropped below this squared t statistic, and shrunk above it.
SKEW_THRESHOLD = 4.0
# A tail quantile of the shocks is shrunk to Student's by as much as this many further rows.
TAIL_PRIOR_ROWS = 2.0
TAIL_PRIOR_DF = 6.0
# Within one of two regimes it is fewer, because their mixture makes tails of its own.
REGIME_TAIL_PRIOR_ROWS = 0.3
# Under two regimes, this many paths give the shape of the errors' sums, up to this lead.
SHAPE_PATHS = 2_000
SHAPE_LEADS = 24

# --- Links between the series of a narrow panel. The network does not see them.
# A series' shocks reach another's through sums that fade by these, for this many steps.
LINK_DECAYS = (0.0, 0.5, 0.75, 0.9)
LINK_LEADS = 24
FEWEST_LINK_ROWS = 60
MOST_LINKS = 6
# A squared score must beat 2 log(candidates) by this: the panel's best, and then each series'.
FIRST_LINK_MARGIN = 5.0
FURTHER_LINK_MARGIN = 2.0
# Slopes are shrunk by this over their mean squared score.
LINK_SHRINKAGE = 2.0
# Links take at most this share of a forecast's variance.
MOST_EXPLAINED = 0.9

# --- Paths
# The pool of shocks holds about this many values at most, but never under the fewest rows.
POOL_VALUES = 20_000_000
FEWEST_POOL_ROWS = 256
# A missing shock is regressed on this many series at most, over at least this many shared rows.
MOST_PREDICTORS = 3
FEWEST_SHARED_ROWS = 8
# Fewer paths would blur the dependence that their ranks carry.
FEWEST_PATHS = 100

# --- Series of under FEWEST_VALUES values
# Their one-step spread, as a multiple of the panel's, or without a panel as a share of the level.
BORROWED_WIDENING = 2.0
LONE_SPREAD = 0.2

# --- Experts
# The cycles over which each view's seasonal profile fades.
CYCLES = {
    "steady": 16,
    "scaled": 6,
    "panel": 20,
    "long": 8,
    "long scaled": 5,
    "quick": 2.5,
    "slow": 30,
}
# A profile's band starts with a slope of a half, with the weight of this many rows.
PROFILE_PRIOR_ROWS = 3.0
# A row counts less in a profile beyond this many mean misses.
PROFILE_WINSOR = 3.0
# A multiplicative season's factor stays between these.
SMALLEST_FACTOR, LARGEST_FACTOR = 0.01, 20.0
ADAPTING_GAIN = 0.35
ANALOGUES = 22

# --- Backtests
# Each expert forecasts this many past values at each lead, dense near the end and sparse earlier,
# from at least this many rows or cycles of the short season.
BACKTEST_TARGETS = 82
BACKTEST_ROWS = 1_000
BACKTEST_CYCLES = 14
# It also forecasts this many past values in the phase of the wanted one.
PHASE_TARGETS = 13
# A target counts less once the experts' mean error on it is this many times the typical one.
TARGET_WINSOR = 5.0
# The consensus weights each expert by its mean error to the minus this power.
CONSENSUS_POWER = 6.0
# Features are cut off here, in units of the consensus' error.
LARGEST_FEATURE = 300.0
# Backtests are held for about this many forecasts at a time.
BACKTEST_VALUES = 2_500_000

# --- The network
# Its quantiles replace the stack's once they differ by about this share of the 80% width:
# the first where the stack gives the random walk no weight, the second where it gives it all.
DEFERENCE = (0.05, 0.3)
# Its variance grows by this share at a lead as long as the history.
DRIFT_WIDENING = 0.5
# The stack fits a series exactly if none of its errors is this large.
EXACT_FIT = 0.01
# About that of Student's t with 4 degrees of freedom.
TAIL_GROWTH = 1.6

# --- Support
LARGEST_COUNT = 1e4
# A series sits on its highest or lowest value if it has come back to it this often.
FEWEST_VISITS = 5
# A series never falls once this many changes, and this many rises among them, had no fall.
FEWEST_RISING = (30, 5)
# A phase is closed if its zeros in this many cycles or more are this improbable.
FEWEST_CLOSED_CYCLES = 3
CLOSED_PROBABILITY = 1e-3

# --- Effects: sizes
FEWEST_EFFECT_VALUES = 10
# Drivers are fitted on this many rows at most, or in data finer than daily this many weeks.
DRIVER_ROWS = 2_000
DRIVER_WEEKS = 52
# Numeric drivers share this many columns, or one a row. The likeliest blocks of each come first.
MOST_COLUMNS = 500
MOST_KNOTS = 10
# An effect may drift between this many knots, which are these parts of the fitted rows apart.
DRIFT_KNOTS = 10
DRIFT_PARTS = (9, 50)
# From this many rows on, the drivers' combined effect may be reshaped, and spikes be tamed.
MODULATION_ROWS = 200
# Spikes are tamed beyond this many median deviations.
SPIKY_WIDTH = 2.2
# The panel's fit takes series until their moments hold this many values.
POOLED_VALUES = 40_000_000

# --- Effects: the log Bayes factor that a block needs
MAIN_EVIDENCE = 1.5
FURTHER_EVIDENCE = 3.0
# On top of that, for a refinement of a driver that has nothing else in the fit.
LONE_EVIDENCE = 2.5
HOLIDAY_EVIDENCE = 1.5
# These days were picked by a search of the same rows.
MONTH_EVIDENCE = 6.0
YEAR_EVIDENCE = 8.0

# --- Effects: errors
# Those beyond this many local mean sizes count in proportion, not squared.
EFFECT_HUBER = 1.25
# Weights that were fitted to the errors understate the coefficients' variance by about this.
NOISE_INFLATION = 1.4
# Log-likelihood that another scale must gain over the level itself.
LINK_PENALTY = 3.0
# The scale, the errors' law and the blocks were fitted too: with n degrees of freedom, an effect's
# variance is widened by a + b / n.
INTERVAL_WIDENING = (1.15, 10.0)

# --- Effects: out-of-sample checks
FOLDS = 5
# The prior standard deviation of the weights that the folds give the two fits of the drivers.
FOLD_WEIGHT_SPREAD = 0.5
# A fit at a lead needs this many times as many rows.
FEWEST_LEADS = 40
# The panel's effects are used once the series that they were not fitted on give this t statistic.
EFFECT_POOLING_SCORE = 3.0

# --- Effects: the search of the calendar
# Normal scores at which it takes up a day of the month, of the year, and one next to the latter.
MONTH_SCORE = 4.0
YEAR_SCORE = 5.0
SLOPE_SCORE = 2.0
# The chance that values as large as a peak's meet on its date must be below this.
YEAR_CHANCE = 1e-4
FEWEST_SEARCHED_MONTHS = 4

# --- Effects: taking them out and putting them back
# A driver's effect goes on beyond its past range for at most this share of that range.
EXTRAPOLATION = 0.5
# A row is closed if effects leave it less than this share of its usual level.
CLOSED_SHARE = 0.2
# Holidays are compared with the rows this many weeks earlier.
ORDINARY_WEEKS = 3
# Their surprises were fitted, so future ones have this many times the variance.
OCCASION_WIDENING = 1.3
