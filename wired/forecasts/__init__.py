"""The `Forecast` that users get, the questions that they can ask of it, and its chart."""
