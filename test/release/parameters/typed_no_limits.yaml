stdiff:
  ros__parameters:
    input_topic: angle
    input_type: UInt16
    scale: 0.1
    wrap_period: 360
    max_position: 360
