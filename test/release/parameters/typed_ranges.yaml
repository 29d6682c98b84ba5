/**:
  ros__parameters:
    max_acceleration: 30
    noise_bound: 1e-3
    min_position: -100
    joints: [left, right, lift]
    joint:
      lift: {min_position: 0, max_position: 0.4, scale: 0.001}
    base:
      left_wheel_names: [left]
      right_wheel_names: [right]
      wheel_radius: 0.05
      wheel_separation: 0.3
      frame_id: base_footprint
      odom_frame_id: wheel_odom
