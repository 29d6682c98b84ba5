"""The adaptive estimator. estimator.py puts its parts together."""
