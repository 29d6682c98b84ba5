# The paper's own differentiator, with the values of its simulation.
# `/**` lets any node name and namespace read the file.
/**:
  ros__parameters:
    max_acceleration: 1.0  # L
    noise_bound: 0.01      # N
    lambda1: 4.1           # With these two, condition (3) leaves 4.0988 < lambda1 < 4.1476.
    lambda2: 1.1
    alpha: 4.0
    guard: false           # True, the default, halves the worst error.
