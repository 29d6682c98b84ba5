# Builds and tests the package as a ROS user would, with only what rosdep installs.
name: colcon

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {distro: humble, form: pure}  # Ubuntu 22.04's mypy is too old to compile it.
          - {distro: jazzy, form: compiled}
    runs-on: ubuntu-latest
    container: ros:${{ matrix.distro }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      DEBIAN_FRONTEND: noninteractive
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/stdiff_ros

      - name: Install the dependencies
        run: |
          apt-get update
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src --rosdistro "$ROS_DISTRO" -y

      - name: Build
        run: |
          # shellcheck source=/dev/null
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build --event-handlers console_direct+

      # With --form, pytest stops unless it has imported the package in that form.
      - name: Test
        run: |
          source install/setup.bash
          ros2 run stdiff_ros stdiff --version
          colcon test --event-handlers console_direct+ --return-code-on-test-failure \
            --pytest-args --form=${{ matrix.form }}
