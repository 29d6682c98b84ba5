# A mecanum base whose right motors are mirrored, and an arm's joint with an inertia.
/**:
  ros__parameters:
    max_acceleration: 40
    noise_bound: 2e-3
    estimator: Adaptive
    max_error_bound: 2.0
    joint:
      fr: {scale: -1.0}
      rr: {scale: -1.0}
      lift: {inertia: 0.04, max_acceleration: 12.0}
    base:
      mecanum_wheel_names: [fl, fr, rl, rr]
      wheel_radius: 0.05
      wheel_separation: 0.3
      wheelbase: 0.25
    base.frame_id: base_footprint
    base.slip: 0.1
