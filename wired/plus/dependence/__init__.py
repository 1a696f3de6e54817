"""How shocks carry across series and steps: resampling, lead-lag effects and the nowcast."""
