"""Is this stamp usable, and which time does the proof use for it?"""
