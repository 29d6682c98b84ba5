# Written by `stdiff tune` from "moves.csv". L and N include a margin of 1.25 (--margin).
# These values are evidence, not proof. They cover only motion like the recording's: harder
# acceleration, a higher speed or an impact can exceed them, and the bound then does not hold.
/**:
  ros__parameters:
    # For joints that the recording lacks: the largest values below.
    max_acceleration: 19.9
    noise_bound: 0.0025
    estimator: adaptive

    # At 100 Hz, expect an error bound of at most 0.183, or 0.282 at a fixed rate. Twice L can go
    # unseen for 0.047 s. The encoder step is 0.001.
    # RMS error against a velocity with no lag: adaptive 0.015, super_twisting 0.04.
    joint.left.hip.max_acceleration: 4.98
    joint.left.hip.noise_bound: 0.000625
    joint.left.hip.estimator: adaptive

    # At 100 Hz, expect an error bound of at most 0.365, or 0.565 at a fixed rate. Twice L can go
    # unseen for 0.047 s. The encoder step is 0.002.
    # RMS error against a velocity with no lag: adaptive 0.031, super_twisting 0.08.
    joint.left.knee.max_acceleration: 9.96
    joint.left.knee.noise_bound: 0.00125
    joint.left.knee.estimator: adaptive

    # At 100 Hz, expect an error bound of at most 0.548, or 0.846 at a fixed rate. Twice L can go
    # unseen for 0.047 s. The encoder step is 0.003.
    # RMS error against a velocity with no lag: adaptive 0.046, super_twisting 0.12.
    joint.right.hip.max_acceleration: 14.9
    joint.right.hip.noise_bound: 0.00188
    joint.right.hip.estimator: adaptive

    # At 100 Hz, expect an error bound of at most 0.73, or 1.13 at a fixed rate. Twice L can go
    # unseen for 0.047 s. The encoder step is 0.004.
    # RMS error against a velocity with no lag: adaptive 0.061, super_twisting 0.16.
    joint.tail.max_acceleration: 19.9
    joint.tail.noise_bound: 0.0025
    joint.tail.estimator: adaptive
