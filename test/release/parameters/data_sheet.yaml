# Written by `stdiff tune` from data-sheet values. Test them with `stdiff replay`.
/**:
  ros__parameters:
    sample_period: 0.2
    timeout: 1.0
    # L = 10 and N = 0.00075, with a margin of 1.
    # N is half of the step 0.0015, plus 0 for speed times stamp jitter.
    # At 5 Hz, expect an error bound of at most 1.24, from 0.417 s after the first sample.
    max_acceleration: 10.0
    noise_bound: 0.00075
