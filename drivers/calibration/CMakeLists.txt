reckon_component(calibration SOURCES camera_keys.cpp kitti_calibration.cpp sensor_settings.cpp
                 USES reckon::image reckon::sensors reckon::text)
