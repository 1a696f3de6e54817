# The protocol of the development panels in docs/accuracy.md: 24 windows over the last 40% of
# the rows, and 600 rows of history. The data are third-party and are not shipped; copy this file
# into the folder that holds them. No step shares a factor with its season.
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
