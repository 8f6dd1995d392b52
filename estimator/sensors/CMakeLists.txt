# Each sensor type's folder, and its spec.
set(sensor_types
  camera CameraSpec
  imu ImuSpec
  gnss GnssSpec
  barometer BarometerSpec
  magnetometer MagnetometerSpec
  wheel WheelSpec
  odometry OdometrySpec
  pose_fix PoseFixSpec
  velocity VelocitySpec
  range RangeSpec
  flow FlowSpec
  heading HeadingSpec
  depth DepthSpec
)

while(sensor_types)
  list(POP_FRONT sensor_types folder spec)
  string(APPEND SENSOR_INCLUDES "#include \"estimator/sensors/${folder}/${folder}.h\"\n")
  list(APPEND specs ${spec})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(APPEND type_sources ${sources})
endwhile()
list(JOIN specs ", " SENSOR_SPECS)
configure_file(sensor_types.h.in include/estimator/sensors/sensor_types.h @ONLY)

reckon_component(sensors SOURCES camera_set.cpp intake.cpp rig.cpp sample_checks.cpp ${type_sources}
                 USES reckon::integrity reckon::model opencv_core)
target_include_directories(reckon_sensors PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/include>)
