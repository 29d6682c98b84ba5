"""Finds L and N, from a recording or from a data sheet. docs/tuning.md gives the rule."""
