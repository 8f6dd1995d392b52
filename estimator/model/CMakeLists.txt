reckon_component(model SOURCES common_observations.cpp observation.cpp USES reckon::geodesy reckon::geometry reckon::integrity Ceres::ceres)
