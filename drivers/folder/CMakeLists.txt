reckon_component(folder
                 SOURCES euroc_folder.cpp euroc_rows.cpp folder_source.cpp kitti_folder.cpp sensor_log.cpp
                         tum_file.cpp tum_folder.cpp
                 USES reckon::calibration reckon::source)
