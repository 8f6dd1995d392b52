reckon_component(calibration
                 SOURCES calibration_files.cpp camera_info.cpp camera_keys.cpp foreign_file.cpp kalibr_files.cpp
                         kitti_calibration.cpp mounting.cpp sensor_settings.cpp settings_builder.cpp slam_files.cpp
                         vins_files.cpp
                 USES reckon::image reckon::sensors reckon::text)
