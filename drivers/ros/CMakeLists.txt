find_package(BZip2 REQUIRED)
find_package(SQLite3 REQUIRED)
pkg_check_modules(BagCompression REQUIRED IMPORTED_TARGET liblz4 libzstd)

reckon_component(ros
                 SOURCES bag.cpp bag_rig.cpp bag_source.cpp decompress.cpp frame_tree.cpp mcap_file.cpp messages.cpp
                         raw_image.cpp ros1_file.cpp ros1_records.cpp sqlite_file.cpp stamp_order.cpp survey.cpp
                         topic_choice.cpp
                 USES BZip2::BZip2 opencv_imgproc PkgConfig::BagCompression reckon::calibration reckon::mcap
                      reckon::source SQLite::SQLite3)
