# A Clearpath Husky's ROS bag, with wheel odometry, GNSS and an IMU, and no transforms:
#   reckond --config config/husky_bag.yaml --check
#   reckon run husky.bag --out out --config config/husky_bag.yaml
# `reckon dump husky.bag` shows a bag's topics, and docs/bags.md says how they become sensors.
sensors:
  odom0:
    type: odometry          # The message's pose. With `type: wheel`, its twist would be taken.
    topic: /husky_velocity_controller/odom
  gnss0:
    type: gnss
    topic: /fix
  imu0:
    type: imu
    topic: /imu/data
    T_BS: [0, 0, -1, 0,  -1, 0, 0, 0,  0, 1, 0, 0]    # Its y points up.
