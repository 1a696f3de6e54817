# What each part of WIRED+ is worth. Extended mode adds every ablation to the methods. The files are
# those of leaderboard.yaml, without the two data sets that are held out of development.
#   snakemake --config tasks=config/ablation.yaml mode=extended data_folder=FOLDER
methods: [WIRED+]
tasks:
  # Wide panels.
  - {name: m1_monthly, data: m1_monthly.csv.gz, horizon: 18, align: ends}
  - {name: m3_quarterly, data: m3_quarterly.csv.gz, dataset: m3, horizon: 8, align: ends}
  - {name: m3_yearly, data: m3_yearly.csv.gz, dataset: m3, horizon: 6, align: ends}
  - {name: hospital, data: hospital.csv.gz, horizon: 12}
  - {name: car_parts, data: car_parts.csv.gz, horizon: 12}
  - {name: covid_deaths, data: covid_deaths.csv.gz, horizon: 30}
  - {name: hierarchical_sales, data: hierarchical_sales_1D.csv.gz, horizon: 28}
  - {name: fred_md, data: fred_md.csv.gz, horizon: 12, windows: 4, step: 25}

  # Long horizons.
  - {name: ett_hourly, data: ett_1H.csv.gz, dataset: ett, horizon: 168, windows: 3, step: 500}
  - {name: l2c_hourly, data: l2c_1H.csv.gz, horizon: 480, windows: 2}
  - {name: jena_hourly, data: jena_1H.csv.gz, horizon: 480}
  - {name: rohlik_orders, data: rohlik_orders_1D.csv.gz, horizon: 61, windows: 4}

  # Narrow panels and single series.
  - {name: ett_daily, data: ett_1D.csv.gz, dataset: ett, horizon: 28, windows: 6, step: 45}
  - {name: exchange_rate, data: exchange_rate.csv.gz, horizon: 10, windows: 12, step: 151}
  - {name: epf, data: epf_de.csv.gz, columns: [price], horizon: 24, windows: 8, step: 240}
  - {name: us_macro, data: 'package:us_macro', horizon: 4, windows: 12, step: 5}
  - {name: us_markets, data: 'package:us_markets', horizon: 5, windows: 20, step: 101, season: 1}
  - {name: saugeen_undated, data: saugeen_M.csv.gz, columns: [flow], reader: {date_column: none}, horizon: 12, windows: 7}

  # Where the parts that join the series should pay.
  - {name: lead_lag, data: 'simulated:lead_lag', windows: 12}
  - {name: ragged_edge, data: 'simulated:ragged_edge', windows: 12}
  - {name: cointegrated_pair, data: 'simulated:cointegrated_pair', windows: 12}
  - {name: hierarchy_of_counts, data: 'simulated:hierarchy_of_counts', windows: 4}
