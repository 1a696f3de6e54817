"""Constants of the regression on drivers, holidays and the calendar."""

# A series needs this many values for a regression.
FEWEST_VALUES = 10
# Drivers are fitted on at most this many rows or cycles of the long season, whichever is more.
DRIVER_ROWS = 2_000
DRIVER_CYCLES = 52
# The design has about this many columns at most. Beyond that, drivers get only straight lines.
MOST_COLUMNS = 500
# The log Bayes factor that a block of columns needs: a driver itself, and any refinement.
MAIN_EVIDENCE = 1.5
FURTHER_EVIDENCE = 3.0
# A driver's effect goes on beyond its past range for at most this share of that range.
EXTRAPOLATION = 0.5
# Errors beyond this many local mean sizes count in proportion, not squared.
HUBER = 1.25
# A row is closed if effects leave it less than this share of its usual level.
CLOSED_SHARE = 0.2
# Drivers' effects are checked on this many folds of rows, each left out in turn.
FOLDS = 5
# The prior standard deviation of the weights that this check gives the two fits.
FOLD_WEIGHT_SPREAD = 0.5
# An effect may drift between this many knots, which are these parts of the fitted rows apart.
DRIFT_KNOTS = 10
DRIFT_PARTS = (9, 50)
HOLIDAY_EVIDENCE = 1.5
MONTH_EVIDENCE = 6.0
YEAR_EVIDENCE = 8.0
# Normal scores at which the search takes up a day of the month, of the year, and one next to that.
MONTH_SCORE = 4.0
YEAR_SCORE = 5.0
SLOPE_SCORE = 2.0
FEWEST_MONTHS = 4
# The panel's effects are used once the series that they were not fitted on give this t statistic.
POOLING_SCORE = 3.0
# Holidays are compared with the rows this many weeks earlier.
ORDINARY_WEEKS = 3
# Their surprises were fitted, so future ones have this many times the variance.
OCCASION_WIDENING = 1.3
LONE_EVIDENCE = 2.5
NOISE_INFLATION = 1.25
MOST_KNOTS = 10
MODULATION_ROWS = 200
# A fit at a lead needs this many times as many rows.
FEWEST_LEADS = 40
