"""The formulas of the paper and of the certified bound. Nothing here runs for each sample."""
