# The simulated joint has a drive that gives at most 10 rad/s², and a 4096-count encoder.
/**:
  ros__parameters:
    input_topic: raw_joint_states
    max_acceleration: 10.0
    noise_bound: 0.00077
    estimator: adaptive
    inertia: 1.0
    rate: 0.0
    timeout: 0.1
    # The same as the controller's dof_names and reference_and_state_interfaces.
    joints: [shaft]
    measured_state_interfaces: [velocity]
