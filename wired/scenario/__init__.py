"""Joint distributions of future paths, and the constraints, sums and conditions that wrap them."""
