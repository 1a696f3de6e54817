"""Speed and accuracy measurements. docs/performance.md has the results."""
