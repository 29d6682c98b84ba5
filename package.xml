<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>stdiff_ros</name>
  <version>0.5.0</version>
  <description>Velocities with an error bound, from noisy positions, for ROS 2</description>
  <maintainer email="maintainers@users.noreply.stdiffros.example">Stdiffros maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- To compile the per-sample path. Without them, the package is installed as pure Python. -->
  <build_depend>python3-dev</build_depend>
  <build_depend>python3-mypy</build_depend>
  <build_depend>python3-numpy</build_depend>
  <build_depend>python3-setuptools</build_depend>

  <exec_depend>control_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>ros2run</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>

  <!-- Only bags need rosbags. Its one key, python3-rosbags-pip, is left out: on Ubuntu 24.04,
       a pip key stops `rosdep install`. The commands say how to get it, when they need it. -->

  <test_depend>launch_xml</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>rosgraph_msgs</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
