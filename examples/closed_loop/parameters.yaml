# The simulated joint cannot accelerate faster than 10 rad/s², and has a 4096-count encoder.
/**:
  ros__parameters:
    max_acceleration: 10.0
    noise_bound: 0.00077
    rate: 100.0
