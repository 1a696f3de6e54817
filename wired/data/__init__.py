"""The data as the methods take them: a panel of series on one calendar."""
