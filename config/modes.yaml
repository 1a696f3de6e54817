# `data_origins` replaces `origins` in a study of the user's own data.
quick:
  replicates: 4
  origins: 8
  data_origins: 40
  batch_size: 20
paper:
  replicates: 30
  origins: 8
  data_origins: 100
  batch_size: 15
extended:
  dgps:
    - regime_heavy_tail
    - static_gaussian
    - break_correlation
    - independent_series
    - cointegrated
    - count_hierarchy
  replicates: 30
  origins: 120
  data_origins: 100
  batch_size: 10
suite:
  batch_size: 20
