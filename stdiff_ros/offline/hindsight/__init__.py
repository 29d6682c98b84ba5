"""What `replay --smooth` and `--compare` add: the whole recording in view. It needs SciPy."""
