# Written by `stdiff tune` from "moves.csv". max_acceleration (L) and noise_bound (N) are 1.25 times
# a pair that the recording just allows.
# These values cover only motion like the recording's. Harder acceleration, a higher speed or an
# impact can exceed them, and the bound then does not hold.
/**:
  ros__parameters:
    # For joints that the recording lacks: the largest values below.
    max_acceleration: 4.96
    noise_bound: 0.000959

    joint:
      "elbow":
        # At 100 Hz, expect an error bound of at most 0.22. The encoder step is 0.001534.
        max_acceleration: 4.96
        noise_bound: 0.000959
        lambda2: 2.0
      "wheel":
        # It wraps (7 times), so wrap_period is set to 6.283185307179586.
        # At 100 Hz, expect an error bound of at most 0.104. The encoder step is 0.001534.
        max_acceleration: 1.25
        noise_bound: 0.000959
        lambda2: 4.0
        wrap_period: 6.283185307179586
      "grip":
        # PLACEHOLDER: it never moved, or never changed its speed, so the recording tells nothing
        # about L. Record it in motion, or take max_acceleration from its data sheet.
        max_acceleration: 4.96
        noise_bound: 0.000959
