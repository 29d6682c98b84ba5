/**:
  ros__parameters:
    joint:
      arm:
        lift: {max_acceleration: 2.0, noise_bound: 0.001}
        turn: {max_acceleration: 3.0, noise_bound: 0.002}
      grip: {max_acceleration: 4.0, noise_bound: 0.003}
