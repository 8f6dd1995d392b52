reckon_component(geometry SOURCES camera_model.cpp pose.cpp position_spline.cpp sampler.cpp so3.cpp USES reckon::core)
