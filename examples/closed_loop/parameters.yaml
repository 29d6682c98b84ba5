# The simulated joint has a drive that gives at most 10 rad/s², and a 4096-count encoder.
/**:
  ros__parameters:
    max_acceleration: 10.0
    noise_bound: 0.00077
    estimator: adaptive
    inertia: 1.0
    rate: 100.0
