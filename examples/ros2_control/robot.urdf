<?xml version="1.0"?>
<robot name="flywheel">
  <link name="base"/>
  <link name="wheel"/>
  <joint name="shaft" type="continuous">
    <parent link="base"/>
    <child link="wheel"/>
  </joint>
  <ros2_control name="drive" type="system">
    <hardware>
      <plugin>topic_based_ros2_control/TopicBasedSystem</plugin>
      <!-- Not /joint_states, which belongs to joint_state_broadcaster. -->
      <param name="joint_states_topic">/stdiff/joint_states</param>
      <param name="joint_commands_topic">/joint_commands</param>
      <!-- By default, no command is sent while the position is 0, not even an effort. -->
      <param name="trigger_joint_command_threshold">-1</param>
    </hardware>
    <joint name="shaft">
      <command_interface name="effort"/>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
  </ros2_control>
</robot>
