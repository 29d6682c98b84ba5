"""Estimates from a whole recording, with no lag. `stages.py` lists the stages. It needs SciPy."""
