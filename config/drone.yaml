# A drone whose companion computer is wired to a PX4 or ArduPilot flight controller. The controller's sensors come in
# and ODOMETRY goes out, on one serial port.
#
#   reckond --config config/drone.yaml --check
#   reckond --config config/drone.yaml
#   reckon run flight.ulg --out out --config config/drone.yaml      # a log of the same vehicle
#
# docs/drivers.md explains the keys, and the controller's parameters.

sensors:
  # The body is the flight controller, with x forward, y left and z up.
  imu0:
    type: imu
    driver: mavlink
    device: /dev/ttyAMA0      # Or udp://:14540 for PX4's simulator, tcp://localhost:5762 for ArduPilot's.
    baud: 921600              # Any one user of a port may give it.
    rate_hz: 200              # What the controller is asked for.
  gnss0:
    type: gnss
    driver: mavlink
    device: /dev/ttyAMA0
    time_offset_s: -0.11      # The controller stamps a fix when it arrives. See its own GNSS delay parameter.
    # For an antenna on a mast 0.1 m behind the controller and 0.15 m above it:
    # T_BS: [1, 0, 0, -0.1,  0, 1, 0, 0,  0, 0, 1, 0.15]
  baro0: {type: barometer, driver: mavlink, device: /dev/ttyAMA0}
  mag0: {type: magnetometer, driver: mavlink, device: /dev/ttyAMA0}
  # Add a camera (docs/cameras_and_iio.md) before the controller fuses the odometry: without one, the odometry holds
  # nothing that the controller does not have already.

mavlink:
  device: /dev/ttyAMA0
  rate_hz: 40
