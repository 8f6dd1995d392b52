pkg_check_modules(CycloneDDS REQUIRED IMPORTED_TARGET CycloneDDS)

reckon_component(ros2
  SOURCES bag_export.cpp base_frame.cpp bridge.cpp cdr_type.cpp dds.cpp diagnostics.cpp inbound.cpp
          live_choice.cpp pose_messages.cpp sensor_mirror.cpp topic_samples.cpp
  USES reckon::bus reckon::client reckon::config reckon::ros PkgConfig::CycloneDDS)
target_compile_options(reckon_ros2 PRIVATE -O1)
