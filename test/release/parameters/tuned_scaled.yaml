# Written by `stdiff tune` from "plain.csv". L and N include a margin of 1.25 (--margin).
# These values are evidence, not proof. They cover only motion like the recording's: harder
# acceleration, a higher speed or an impact can exceed them, and the bound then does not hold.
/**:
  ros__parameters:
    scale: 0.001
    # For joints that the recording lacks: the largest values below.
    max_acceleration: 9.96
    noise_bound: 0.00125
    estimator: adaptive

    joint:
      "elbow":
        # At 100 Hz, expect an error bound of at most 0.183, or 0.282 at a fixed rate. Twice L can
        # go unseen for 0.047 s. The encoder step is 0.001.
        # RMS error against a velocity with no lag: adaptive 0.015, super_twisting 0.04.
        max_acceleration: 4.98
        noise_bound: 0.000625
        estimator: adaptive
      "wrist/1":
        # At 100 Hz, expect an error bound of at most 0.365, or 0.565 at a fixed rate. Twice L can
        # go unseen for 0.047 s. The encoder step is 0.002.
        # RMS error against a velocity with no lag: adaptive 0.031, super_twisting 0.08.
        max_acceleration: 9.96
        noise_bound: 0.00125
        estimator: adaptive
