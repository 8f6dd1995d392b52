# A side-by-side USB stereo camera and an IMU on the same board, read through the Linux kernel's own drivers.
#
#   reckond --config config/stereo_rig.yaml --check
#   reckond --config config/stereo_rig.yaml
#   reckon run drive.mcap --out out --config config/stereo_rig.yaml     # a recording or a bag of the same rig
#
# The numbers are made up: calibrate your rig, and run `reckon check` on it. docs/cameras_and_iio.md explains the keys.

# To use Kalibr's files as they are, name them here and delete resolution, intrinsics, distortion, T_BS and noise below.
# calibration: [camchain-imucam.yaml, imu.yaml]

sensors:
  # The body is the IMU, with x forward, y left and z up. A camera's own axes are right, down and forward.
  cam0:
    type: camera
    driver: v4l2
    device: /dev/video0       # A name in /dev/v4l/by-id survives being plugged in again.
    side: left                # For two separate cameras, leave it out and give each its own device.
    rate_hz: 30
    exposure_ms: 5            # Short and fixed, against blur. Left out, the camera chooses.
    kernel_stamp: readout_start   # A USB camera is stamped at its first packet, after the exposure.
    resolution: [640, 480]    # Of one half.
    intrinsics: [420, 420, 320, 240]
    distortion_model: radial-tangential
    distortion_coefficients: [-0.28, 0.07, 0, 0]
    T_BS: [0, 0, 1, 0.02,  -1, 0, 0, 0.04,  0, -1, 0, 0]
  cam1:
    type: camera
    driver: v4l2
    device: /dev/video0
    side: right
    rate_hz: 30
    resolution: [640, 480]
    intrinsics: [420, 420, 320, 240]
    distortion_model: radial-tangential
    distortion_coefficients: [-0.28, 0.07, 0, 0]
    T_BS: [0, 0, 1, 0.02,  -1, 0, 0, -0.04,  0, -1, 0, 0]
  imu0:
    type: imu
    driver: iio
    device: bmi160            # `cat /sys/bus/iio/devices/iio*/name` lists the names.
    # gyro_device: lsm6dso_gyro   # Where the gyroscope is a device of its own.
    rate_hz: 200
    gyro_noise_density: 0.0002    # rad/s/√Hz
    gyro_random_walk: 0.00002
    accel_noise_density: 0.002    # m/s²/√Hz
    accel_random_walk: 0.003

# To keep the last 20 GB of all that it measures:
# record: {directory: /var/lib/reckon, at_start: true, max_total_mb: 20000}
