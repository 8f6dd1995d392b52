# A car with its wheel speeds and yaw rate on CAN, and a receiver on USB.
#
#   sudo ip link set can0 up type can bitrate 500000 listen-only on
#   reckond --config config/car_can.yaml --check
#   reckond --config config/car_can.yaml
#   reckon run candump.log --out out --config config/car_can.yaml   # a log of the bus, from `candump -l can0`
#
# docs/drivers.md explains the keys, and docs/ground_vehicles.md the models.

sensors:
  # The body is the middle of the rear axle, with x forward and z up.
  wheel0:
    type: wheel
    driver: can
    device: can0
    dbc: car_can.dbc          # Relative to this file. Put your vehicle's in its place.
    # A list is averaged, units come from the DBC, and a minus negates. Left out, signals are chosen by their names.
    speed: [WHEEL_SPEED_RL, WHEEL_SPEED_RR]
    yaw_rate: YAW_RATE        # Left positive; -YAW_RATE for a sensor that counts to the right.
    # reverse: REVERSE_GEAR   # Not zero while backing, if the speeds have no sign.
  gnss0:
    type: gnss
    driver: nmea              # UBX too. Behind gpsd: `driver: gpsd`, with no device.
    device: /dev/ttyUSB0      # A name in /dev/serial/by-id survives being plugged in again.
    baud: 38400
    time_offset_s: -0.05      # A fix is this old when its first sentence arrives.
    # For an antenna 1.2 m ahead of the rear axle and 1.4 m up:
    # T_BS: [1, 0, 0, 1.2,  0, 1, 0, 0,  0, 0, 1, 1.4]
