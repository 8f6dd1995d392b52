# A car with wheel speed, a yaw-rate sensor and a cheap receiver: the `wheel` stage under the `planar` graph.
#
#   reckond --config config/car.yaml --check
#   reckon run my_drive --out out --config config/car.yaml      # a folder with mav0/wheel0 and mav0/gnss0
#   reckond --config config/car.yaml                            # live, on a simulated car
#
# docs/ground_vehicles.md explains the models, and docs/configuration.md lists every key.

input:
  type: simulator

simulator:
  vehicle: car
  cameras: {count: 0}
  imu: {enabled: false}
  barometer: {enabled: false}
  magnetometer: {enabled: false}

sensors:
  wheel0:
    # What its two columns hold. Left turns are positive.
    #   speed_and_yaw_rate   m/s, rad/s
    #   left_and_right       m/s of each rear wheel; needs track_width_m
    #   speed_and_steering   m/s, rad; needs wheelbase_m and steering_ratio
    input: speed_and_yaw_rate
    track_width_m: 1.6
    wheelbase_m: 2.7
    steering_ratio: 15        # The steering wheel's angle over the road wheels'.
    # The scale of the speed and the bias of the yaw rate are estimated, and need no calibration.
  gnss0:
    default_sigma_m: 2.5      # For fixes that report no accuracy.
    # The body is the middle of the rear axle, with x forward and z up. For an antenna 1.2 m ahead of it and 1.4 m up:
    # T_BS: [1, 0, 0, 1.2,  0, 1, 0, 0,  0, 0, 1, 1.4]

local:
  method: wheel

global:
  method: planar
  # datum: 52.5046,13.3737,76   # The origin of `map`. Without it, the first fix.
  planar:
    model: auto               # Or g1, g2, g3: the graphs of Das and Dubbelman.
