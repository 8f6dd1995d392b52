# `reckon ros2` in place of robot_localization, on a wheeled robot under Nav2. The daemon needs no sensors of its own:
# `sensors: {}` is all of its configuration.
#
#   reckon ros2 --config config/nav2.yaml --check
#   reckon ros2 --config config/nav2.yaml
#
# docs/ros2.md has the steps on the ROS side, and docs/configuration.md lists every key.

sensors:
  # Mountings come from /tf_static. Without this section, each type of sensor takes its only topic.
  wheel0:
    topic: /odom              # Its twist is taken. The driver must not publish odom -> base_link.
    type: wheel
  imu0:
    topic: /imu/data
  gnss0:                      # Indoors, leave it out.
    topic: /gps/fix

ros2:
  odometry_topic: /odometry/filtered    # Nav2's odom_topic.
  map_tf: true                # False where AMCL or slam_toolbox publishes map -> odom.
  max_rate_hz: 50
  # use_sim_time: true        # Under Gazebo, or `ros2 bag play --clock`.
