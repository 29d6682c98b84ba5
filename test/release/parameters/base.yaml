# A differential base, from two tick counters to a twist for robot_localization.
# The values are examples: `stdiff tune` finds your L and N.
/**:
  ros__parameters:
    input_topic: wheel_ticks
    input_type: int32_multi_array  # For a JointState in rad, remove these two lines and `scale`.
    joints: [wheel_left_joint, wheel_right_joint]  # The array's elements, in order.
    scale: 0.0015339807878856412   # Radians per tick: 2π / 4096. Forward must count up.
    max_acceleration: 40.0         # L, in rad/s².
    noise_bound: 0.021             # N, in rad: half a tick, plus 10 rad/s × 2 ms of sending jitter.
    estimator: adaptive            # It gives the standard deviation for the covariance.
    rate: 50.0
    timeout: 0.3                   # Seconds of silence until a wheel is stale.

    base:
      left_wheel_names: [wheel_left_joint]  # A skid-steer base lists each side's wheels.
      right_wheel_names: [wheel_right_joint]
      wheel_radius: 0.033                   # In metres.
      wheel_separation: 0.16
      frame_id: base_link
      slip: 0.05  # The standard deviation of a wheel's ground speed, as a share of it.
      # A mecanum base has these two in place of the two sides:
      # mecanum_wheel_names: [front_left, front_right, rear_left, rear_right]
      # wheelbase: 0.2
