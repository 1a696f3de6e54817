# Eight real panels, for joint scores at short horizons: 24 windows over the last 40% of the rows, and
# 600 rows of history. No step shares a factor with its season. The data are not shipped.
#   snakemake --config tasks=config/panels.yaml data_folder=FOLDER
methods: [WIRED+, WIRED+ without drivers, ETS, MSTL, VAR, GARCH, Gaussian copula bootstrap]
tasks:
  - name: fx_ecb_daily
    data: fx_ecb_daily.csv
    <<: &protocol {horizon: 6, windows: 24, history: 600}
    step: 34
    season: 1
  - name: us_stocks_daily
    data: us_stocks_daily.csv
    <<: *protocol
    step: 34
    season: 1
  - name: us_macro_quarterly
    data: us_macro_quarterly.csv
    <<: *protocol
    step: 3
    season: 1
  - name: irish_wind_daily
    data: irish_wind_daily.csv
    <<: *protocol
    step: 34
    season: 1
  - name: pjm_load_hourly
    data: pjm_load_hourly.csv
    <<: *protocol
    step: 31
    season: 24
  - name: madrid_transit_daily
    data: madrid_transit_daily.csv
    <<: *protocol
    step: 12
    season: 7
  - name: spain_fuel_monthly
    data: spain_fuel_monthly.csv
    <<: *protocol
    step: 7
    season: 12
  - name: m5_retail_daily
    data: m5_retail_daily.csv
    <<: *protocol
    step: 33
    season: 7
  # The last year of one of them again, with the region's holidays.
  - name: madrid_transit_holidays
    data: madrid_transit_daily.csv
    horizon: 28
    windows: 13
    holidays: ES-MD
