# What the parts of WIRED+ are worth on the eight panels of panels.yaml, in groups and alone. No series
# there is late or young, so the nowcast and the completion of shocks have nothing to do.
#   snakemake --config tasks=config/panel_ablation.yaml data_folder=FOLDER
methods:
  - WIRED+
  - WIRED+ without all revisions across series
  - WIRED+ with the plainest dependence
  - WIRED+ without all models of volatility
  - WIRED+ without all calendar effects
  - WIRED+ without spillover
  - WIRED+ without ties between levels
  - WIRED+ without runs of dates
  - WIRED+ without matching the persistence to the spread
  - WIRED+ without regimes
  - WIRED+ without volatility filters
  - WIRED+ without the search for holidays
  - WIRED+ without calendar days
  - WIRED+ without trading days
  - WIRED+ without pooling over series
  - WIRED+ without repairs
  - WIRED+ without power transforms
  - WIRED+ without the test of seasons
  - WIRED+ without the search for seasons
tasks:
  - {name: fx_ecb_daily, data: fx_ecb_daily.csv, step: 34, season: 1, <<: &protocol {horizon: 6, windows: 24, history: 600}}
  - {name: us_stocks_daily, data: us_stocks_daily.csv, step: 34, season: 1, <<: *protocol}
  - {name: us_macro_quarterly, data: us_macro_quarterly.csv, step: 3, season: 1, <<: *protocol}
  - {name: irish_wind_daily, data: irish_wind_daily.csv, step: 34, season: 1, <<: *protocol}
  - {name: pjm_load_hourly, data: pjm_load_hourly.csv, step: 31, season: 24, <<: *protocol}
  - {name: madrid_transit_daily, data: madrid_transit_daily.csv, step: 12, season: 7, <<: *protocol}
  - {name: spain_fuel_monthly, data: spain_fuel_monthly.csv, step: 7, season: 12, <<: *protocol}
  - {name: m5_retail_daily, data: m5_retail_daily.csv, step: 33, season: 7, <<: *protocol}
