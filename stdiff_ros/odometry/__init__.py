"""A wheeled base: its pose from the wheels' counts, and its twist from their speeds."""
