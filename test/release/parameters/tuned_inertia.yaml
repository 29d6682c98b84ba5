# Written by `stdiff tune` from "driven". L and N include a margin of 1.25 (--margin).
# These values are evidence, not proof. They cover only motion like the recording's: harder
# acceleration, a higher speed or an impact can exceed them, and the bound then does not hold.
/**:
  ros__parameters:
    input_type: "joint_state"
    input_topic: "/joint_states"
    # The effort helps, so inertia is set. (0.0418, error 84% lower)
    # The encoder step is 0.001534.
    # At 100 Hz, expect an error bound of at most 0.56, or 1.06 at a fixed rate. Twice L can break
    # it with no alarm for 0.026 s.
    # RMS error against a velocity with no lag: super_twisting 0.08, adaptive 0.067.
    max_acceleration: 24.8
    noise_bound: 0.000959
    estimator: adaptive
    inertia: 0.0418
