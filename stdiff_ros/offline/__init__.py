"""Recordings, replay, tuning and plots. Needs the `tools` extra, and no ROS."""
