reckon_component(readings
  SOURCES finding.cpp readings/field_readings.cpp readings/imu_readings.cpp readings/noise_finding.cpp
          readings/reading_watch.cpp readings/wheel_readings.cpp
  USES reckon::sensors)
reckon_component(checks
  SOURCES calibration_sources.cpp clocks.cpp compass_checks.cpp fix_record.cpp imu_axes.cpp odometry_record.cpp
          rig_check.cpp series.cpp stamp_record.cpp vehicle_checks.cpp
          cameras/accel_signs.cpp cameras/camera_checks.cpp cameras/camera_record.cpp cameras/camera_turns.cpp
          cameras/depth_record.cpp cameras/image_quality.cpp cameras/mounting.cpp cameras/shutter.cpp
          cameras/stereo_record.cpp
  USES reckon::external reckon::readings reckon::sync reckon::tracking reckon::window)
