find_package(SQLite3 REQUIRED)

reckon_component(ros
                 SOURCES bag.cpp bag_rig.cpp bag_source.cpp depth_image.cpp frame_tree.cpp mcap_file.cpp messages.cpp
                         motion_messages.cpp pose_watch.cpp raw_image.cpp ros1_file.cpp ros1_records.cpp sqlite_file.cpp
                         stamp_order.cpp survey.cpp topic_choice.cpp
                 USES opencv_imgproc reckon::calibration reckon::device reckon::mcap reckon::source SQLite::SQLite3)
