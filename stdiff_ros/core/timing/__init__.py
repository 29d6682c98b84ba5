"""Which step in time does the estimator take? No bound rests on the answer."""
