# A differential base, from two tick counters to odometry. Set the names, the lengths and `scale`.
/**:
  ros__parameters:
    max_acceleration: 14.8
    noise_bound: 0.000959
    estimator: adaptive
    input_topic: wheel_ticks
    input_type: int32_multi_array  # For a JointState in rad, drop this, `joints` and `scale`.
    joints: [wheel_left_joint, wheel_right_joint]  # The array's elements, in order.
    scale: 0.0015339807878856412   # 2π over the ticks in a turn, here 4096. Forward must count up.

    base:
      left_wheel_names: [wheel_left_joint]  # A skid-steer base lists each side's wheels.
      right_wheel_names: [wheel_right_joint]
      wheel_radius: 0.033                   # In metres.
      wheel_separation: 0.16
      # enable_odom_tf: true                # odom → base_link on /tf, unless an EKF publishes it.

      # A mecanum base has these two in place of the two sides:
      # mecanum_wheel_names: [front_left, front_right, rear_left, rear_right]
      # wheelbase: 0.2

# That gives ~/odom. For ~/twist and ~/twist_bound too, this adds limits while you drive hard:
#   ros2 run stdiff_ros stdiff tune --live 30 --params base.yaml --output base.yaml
# Changed by `stdiff tune` to cover "drive", so the comments above may be out of date.
# max_acceleration: 14.8 (was not set), noise_bound: 0.000959 (was not set), estimator: adaptive
# (was not set).
