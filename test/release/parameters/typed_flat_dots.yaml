/**:
  ros__parameters:
    max_acceleration: 12
    noise_bound: 2e-3
    joint.leg.hip.max_acceleration: 12
    joint.leg.hip.noise_bound: 2e-3
    joint.leg.foot.toe.max_acceleration: 3
    joint.leg.foot.toe.noise_bound: 1e-3
    joint.leg.leg.spare.max_acceleration: 4
    joint.leg.leg.spare.noise_bound: 1e-3
