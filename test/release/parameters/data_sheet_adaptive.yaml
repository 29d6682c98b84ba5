# Written by `stdiff tune` from data-sheet values. Test them with `stdiff replay`.
/**:
  ros__parameters:
    # L = 10 and N = 0.00075, with a margin of 1.
    # N is half of the step 0.0015, plus 0 for speed times stamp jitter.
    # At 200 Hz, expect an error bound of at most 0.27, from 0.0273 s after the first sample.
    # At a fixed `rate` the bound grows by L times the sample's age, and by up to twice that with
    # the adaptive estimator. For an age of one step, expect 0.37.
    # The estimator is adaptive. With no samples, none could be tried, but it has the same worst
    # case, and on most encoders the smaller typical error (--estimator).
    max_acceleration: 10.0
    noise_bound: 0.00075
    estimator: adaptive
