# The configuration of reckon-ros2.service. As installed, it chooses the sensors from the topics that it finds, so take
# the simulator out of /etc/reckon/reckon.yaml first.
#
#   reckon ros2 --config /etc/reckon/ros2.yaml --check
#   systemctl restart reckon-ros2
#
# /usr/share/reckon/config/nav2.yaml is an example, and /usr/share/doc/reckon/docs/ros2.md explains the bridge.

ros2:
  domain_id: 0   # The service does not see your shell's ROS_DOMAIN_ID.
