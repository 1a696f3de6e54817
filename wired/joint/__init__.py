"""Answers from joint paths: sums, conditions, nowcasts, and totals that add up."""
