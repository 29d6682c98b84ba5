# Two wheels with 4096-count encoders. The values are examples: `stdiff tune` finds yours.
/**:
  ros__parameters:
    joints: [wheel_left_joint, wheel_right_joint]
    max_acceleration: 40.0  # L, in rad/s².
    noise_bound: 0.015      # N, in rad: half a step (0.0008), plus 7 rad/s × 2 ms of stamp jitter.
    wrap_period: 6.283185307179586  # The angle wraps at ±π or 2π. Use 0 if it keeps counting.
    rate: 50.0
    timeout: 0.3            # Seconds of silence until a wheel is stale.
