# Written by `stdiff tune` from "moves.csv". max_acceleration (L) and noise_bound (N) are 1.25 times
# a pair that the recording just allows.
# These values cover only motion like the recording's. Harder acceleration, a higher speed or an
# impact can exceed them, and the bound then does not hold.
/**:
  ros__parameters:
    # For joints that the recording lacks: the largest values below.
    max_acceleration: 19.9
    noise_bound: 0.0025

    joint:
      "left.hip":
        # At 100 Hz, expect an error bound of at most 0.182. The encoder step is 0.001.
        max_acceleration: 4.97
        noise_bound: 0.000625
        lambda2: 2.0
      "left.knee":
        # At 100 Hz, expect an error bound of at most 0.451. The encoder step is 0.002.
        max_acceleration: 14.4
        noise_bound: 0.00125
      "right.hip":
        # At 100 Hz, expect an error bound of at most 0.548. The encoder step is 0.003.
        max_acceleration: 14.9
        noise_bound: 0.00188
        lambda2: 2.0
      "tail":
        # At 100 Hz, expect an error bound of at most 0.73. The encoder step is 0.004.
        max_acceleration: 19.9
        noise_bound: 0.0025
        lambda2: 2.0
