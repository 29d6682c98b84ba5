"""A replay's results, as CSV or as an MCAP bag."""
