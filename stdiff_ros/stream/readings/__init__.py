"""From the numbers in a message to a position and an expected acceleration."""
