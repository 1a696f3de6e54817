# The tasks of `snakemake --config mode=suite`. Their data come with Python packages.
tasks:
  # Competitions: many series of different periods, forecast once from each one's own end.
  - {name: m1_yearly, dataset: m1, data: 'package:m1_yearly', horizon: 6, season: 1, align: ends}
  - {name: m1_quarterly, dataset: m1, data: 'package:m1_quarterly', horizon: 8, season: 4, align: ends}
  - {name: m1_monthly, dataset: m1, data: 'package:m1_monthly', horizon: 18, season: 12, align: ends}
  - {name: m3_yearly, dataset: m3, data: 'package:m3_yearly', horizon: 6, season: 1, align: ends}
  - {name: m3_quarterly, dataset: m3, data: 'package:m3_quarterly', horizon: 8, season: 4, align: ends}
  - {name: m3_monthly, dataset: m3, data: 'package:m3_monthly', horizon: 18, season: 12, align: ends}
  - {name: tourism_yearly, dataset: tourism, data: 'package:tourism_yearly', horizon: 4, season: 1, align: ends}
  - {name: tourism_quarterly, dataset: tourism, data: 'package:tourism_quarterly', horizon: 8, season: 4, align: ends}
  - {name: tourism_monthly, dataset: tourism, data: 'package:tourism_monthly', horizon: 24, season: 12, align: ends}

  # Panels of related series on the same dates.
  - {name: fertility, data: 'package:fertility', horizon: 3, windows: 2}
  - {name: us_macro, data: 'package:us_macro', horizon: 4, windows: 12, step: 5}
  - {name: danish_money, data: 'package:danish_money', horizon: 2, windows: 6, step: 3}
  - {name: crude_oil, data: 'package:crude_oil', horizon: 6, windows: 12, step: 7}
  - {name: bond_yields, data: 'package:bond_yields', horizon: 6, windows: 12, step: 7, history: 600}
  - {name: us_volumes, data: 'package:us_volumes', dataset: us_markets, horizon: 8, windows: 12, step: 9}
  - {name: us_markets, data: 'package:us_markets', horizon: 10, windows: 20, step: 11, season: 1}
  - {name: eu_stocks, data: 'package:eu_stocks', horizon: 10, windows: 20, step: 11, season: 1}

  # One series with a daily and a weekly season.
  - {name: taylor, data: 'package:taylor', horizon: 48, windows: 7}
