# The daemon in real time, without end, on a simulated vehicle with cam0, cam1, imu0, gnss0, baro0, mag0 and wheel0.
#
#   reckond --config config/simulated.yaml --check
#   reckond --config config/simulated.yaml
#
# docs/configuration.md lists every key.

input:
  type: simulator

simulator:
  vehicle: robot        # Or flight, car, straight, still.
  seed: 1               # The same seed gives the same sensor errors.
  latitude_deg: 47.4    # Where the simulated world's origin is.
  longitude_deg: 8.5
  height_m: 500

global:
  datum: 47.4,8.5,500   # The same place, so that poses in `map` can be compared with the truth.
