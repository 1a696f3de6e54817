"""From the experts' backtests to quantiles: the features, and the network that reads them."""
