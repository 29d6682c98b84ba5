# Two wheels' tick counters on one std_msgs/Int32MultiArray. The outputs are JointStates, in rad/s.
# The values are examples: `stdiff tune` finds yours.
/**:
  ros__parameters:
    input_topic: wheel_ticks
    input_type: int32_multi_array  # The overflow of an Int32 is undone for you.
    joints: [wheel_left_joint, wheel_right_joint]  # The array's elements, in order.
    scale: 0.0015339807878856412   # Radians per tick: 2π / 4096.
    max_acceleration: 40.0         # L, in rad/s².
    noise_bound: 0.021             # N, in rad: half a tick, plus 10 rad/s × 2 ms of sending jitter.
    estimator: adaptive            # Unlike super_twisting, it is not biased at a crawl.
    rate: 50.0
    timeout: 0.3                   # Seconds of silence until a wheel is stale.
