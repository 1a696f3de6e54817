# What drivers and holidays add, and how often they do harm. docs/processes.md describes the data.
#   snakemake --config tasks=config/drivers.yaml
# LightGBM needs the extra `lightgbm`.
methods: [WIRED+, WIRED+ without drivers, Regression with ARIMA errors, LightGBM, Oracle]
tasks:
  - {name: drivers, data: 'simulated:drivers', windows: 240}
  - {name: campaigns, data: 'simulated:campaigns', windows: 60}
  - {name: useless_drivers, data: 'simulated:useless_drivers', windows: 40}
  # Its kinds of driver are kept out of all tuning.
  - {name: held_out_drivers, data: 'simulated:held_out_drivers', windows: 60}
