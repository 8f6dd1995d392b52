# A Clearpath Husky's ROS bag, with wheel odometry, GNSS and an IMU, and no transforms:
#   reckon run husky.bag --out out --config config/husky_bag.yaml
# `reckon dump husky.bag` shows a bag's topics, and docs/bags.md says how they become sensors.

sensors:
  wheel0:
    topic: /husky_velocity_controller/odom
    type: wheel             # The message's twist. As `odometry`, its pose would be taken.
    yaw_rate_noise: 0.02    # Cautious, for a yaw rate from skid-steered wheels.
  gnss0:
    topic: /fix
  imu0:
    topic: /imu/data
    T_BS: [0, 0, -1, 0,  -1, 0, 0, 0,  0, 1, 0, 0]    # Its y points up. At 30 Hz it is too slow to be used.
