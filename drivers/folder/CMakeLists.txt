reckon_component(folder
                 SOURCES column_layout.cpp column_titles.cpp euroc_folder.cpp euroc_rows.cpp folder_source.cpp
                         kitti_folder.cpp plain_tables.cpp sensor_log.cpp tum_file.cpp tum_folder.cpp
                 USES reckon::calibration reckon::device reckon::source)
