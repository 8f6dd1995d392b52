reckon_component(inertial
  SOURCES attitude_filter.cpp imu_factor.cpp imu_history.cpp imu_predictor.cpp preintegration.cpp
  USES reckon::local reckon::solver)
