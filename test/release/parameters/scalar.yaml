# A single number, such as a distance. The outputs are std_msgs/Float64.
/**:
  ros__parameters:
    input_topic: distance
    input_type: float64    # Or float32.
    max_acceleration: 2.0  # L, in m/s².
    noise_bound: 0.005     # N, in m. A scalar has no stamp, so add top speed × publishing jitter.
    rate: 0.0              # One output per input message.
