controller_manager:
  ros__parameters:
    update_rate: 200
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    pid:
      type: pid_controller/PidController

# The launch file sets use_external_measured_states by the route.
pid:
  ros__parameters:
    dof_names: [shaft]
    command_interface: effort
    reference_and_state_interfaces: [velocity]
    gains:
      shaft: {p: 20.0, i: 100.0, antiwindup: true, i_clamp_max: 10.0, i_clamp_min: -10.0}
