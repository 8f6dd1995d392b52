# The daemon, fed from a recording at the pace at which it was made.
#
#   reckond --config config/recording.yaml --set input.path=MH_01_easy --check
#   reckond --config config/recording.yaml --set input.path=MH_01_easy
#
# docs/configuration.md lists every key.

input:
  type: recording
  path: recording       # A EuRoC or KITTI folder. In a file, a relative path starts at that file.
  speed: 1

# Keys under `sensors` are laid over the recording's own calibration:
#
# sensors:
#   imu0:
#     accel_noise_density: 0.02
