"""Compiles the per-sample path. Only setup.py and the Makefile use this."""
