# What ties between levels and reconciliation add. docs/processes.md describes the data.
#   snakemake --config tasks=config/structure.yaml
methods:
  - WIRED+
  - WIRED+ without ties between levels
  - WIRED+ without reconciliation
  - WIRED+ on the spreads
  - MinT with ETS # needs the extra `bench`
  - Oracle
tasks:
  - {name: cointegrated_pair, data: 'simulated:cointegrated_pair', windows: 20}
  - {name: drifting_spread, data: 'simulated:drifting_spread', windows: 20}
  - {name: common_trend, data: 'simulated:common_trend', windows: 20}
  - {name: hierarchy_of_counts, data: 'simulated:hierarchy_of_counts', windows: 10}
  - {name: hierarchy_of_sparse_counts, data: 'simulated:hierarchy_of_sparse_counts', windows: 10}
  - {name: hierarchy_of_trends, data: 'simulated:hierarchy_of_trends', windows: 10}
