# One file for a whole robot.
controller_manager:
  ros__parameters:
    update_rate: 500
    gains:
      arm.lift: {p: 1.0}
      arm.turn: {p: 2.0}
stdiff:
  ros__parameters:
    use_sim_time: False
    joints: ["1", lift, turn]
    rate: 50
    max_acceleration: 1e1
    noise_bound: "0.001"
    joint:
      "1": {guard: off}
      lift:
        noise_bound: 5.0e-5
    joint.turn.wrap_period: 360
