"""From the state of the joints and the input to levels, keys and advice."""
