"""Constants of the regression on drivers, holidays and the calendar. The network needs none."""

# --- Sizes
FEWEST_VALUES = 10
# Drivers are fitted on this many rows at most, or in data finer than daily this many weeks.
DRIVER_ROWS = 2_000
DRIVER_WEEKS = 52
# Numeric drivers share this many columns. The likeliest blocks of each come first.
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

# --- The log Bayes factor that a block needs
MAIN_EVIDENCE = 1.5
FURTHER_EVIDENCE = 3.0
# On top of that, for a refinement of a driver that has nothing else in the fit.
LONE_EVIDENCE = 2.5
HOLIDAY_EVIDENCE = 1.5
# These days were picked by a search of the same rows.
MONTH_EVIDENCE = 6.0
YEAR_EVIDENCE = 8.0

# --- Errors
# Those beyond this many local mean sizes count in proportion, not squared.
HUBER = 1.25
# Weights that were fitted to the errors understate the coefficients' variance by about this.
NOISE_INFLATION = 1.4

# --- Out-of-sample checks
FOLDS = 5
# The prior standard deviation of the weights that the folds give the two fits of the drivers.
FOLD_WEIGHT_SPREAD = 0.5
# A fit at a lead needs this many times as many rows.
FEWEST_LEADS = 40
# The panel's effects are used once the series that they were not fitted on give this t statistic.
POOLING_SCORE = 3.0

# --- The search of the calendar
# Normal scores at which it takes up a day of the month, of the year, and one next to the latter.
MONTH_SCORE = 4.0
YEAR_SCORE = 5.0
SLOPE_SCORE = 2.0
FEWEST_MONTHS = 4

# --- Taking effects out and putting them back
# A driver's effect goes on beyond its past range for at most this share of that range.
EXTRAPOLATION = 0.5
# A row is closed if effects leave it less than this share of its usual level.
CLOSED_SHARE = 0.2
# Holidays are compared with the rows this many weeks earlier.
ORDINARY_WEEKS = 3
# Their surprises were fitted, so future ones have this many times the variance.
OCCASION_WIDENING = 1.3
