"""Finding the accounting identities and the cointegration among a panel's series."""
