# An arm whose joints differ. The values are examples: `stdiff tune` finds yours.
/**:
  ros__parameters:
    joints: [shoulder, elbow, wrist]  # Only these, in this order.
    rate: 250.0                       # Outputs a second; 0 gives one per input message.

    # For every joint that says nothing else:
    max_acceleration: 15.0  # L, in rad/s². Count stops and contacts too.
    noise_bound: 1.0e-4     # N, in rad: half an encoder step, plus top speed × stamp jitter.

    joint:
      shoulder:
        max_acceleration: 8.0
      wrist:
        max_acceleration: 40.0
        noise_bound: 8.0e-4
        lambda2: 2.0        # A matching lambda1 is picked.
