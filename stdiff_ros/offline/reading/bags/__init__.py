"""ROS 1 and ROS 2 bags. Only this needs `rosbags`."""
