# Two methods' marginals, each joined by every dependence. docs/layers.md has the results. The files
# are those of panels.yaml and leaderboard.yaml, and are not shipped. Chronos-2 needs the extra `chronos`.
#   snakemake --config tasks=config/layers.yaml dependences=all data_folder=FOLDER
methods: [WIRED+, Chronos-2]
tasks:
  # The eight panels of panels.yaml.
  - {name: fx_ecb_daily, data: fx_ecb_daily.csv, step: 34, season: 1, <<: &protocol {horizon: 6, windows: 24, history: 600}}
  - {name: us_stocks_daily, data: us_stocks_daily.csv, step: 34, season: 1, <<: *protocol}
  - {name: us_macro_quarterly, data: us_macro_quarterly.csv, step: 3, season: 1, <<: *protocol}
  - {name: irish_wind_daily, data: irish_wind_daily.csv, step: 34, season: 1, <<: *protocol}
  - {name: pjm_load_hourly, data: pjm_load_hourly.csv, step: 31, season: 24, <<: *protocol}
  - {name: madrid_transit_daily, data: madrid_transit_daily.csv, step: 12, season: 7, <<: *protocol}
  - {name: spain_fuel_monthly, data: spain_fuel_monthly.csv, step: 7, season: 12, <<: *protocol}
  - {name: m5_retail_daily, data: m5_retail_daily.csv, step: 33, season: 7, <<: *protocol}

  # Wide panels.
  - {name: hospital, data: hospital.csv.gz, horizon: 12, windows: 2}
  - {name: hierarchical_sales, data: hierarchical_sales_1W.csv.gz, horizon: 13, windows: 4}
  - {name: fred_md, data: fred_md.csv.gz, horizon: 12, windows: 6, step: 25, history: 400}
  - {name: world_co2, data: world_co2.csv.gz, horizon: 5, windows: 4}

  # Long horizons.
  - {name: ett_hourly, data: ett_1H.csv.gz, horizon: 168, windows: 6, step: 500, history: 2000}
  - {name: jena_hourly, data: jena_1H.csv.gz, horizon: 48, windows: 6, step: 500, history: 1000}
  - {name: l2c_hourly, data: l2c_1H.csv.gz, horizon: 48, windows: 12, step: 100, history: 1000}
  - {name: exchange_rate, data: exchange_rate.csv.gz, horizon: 30, windows: 12, step: 151, history: 1000}
