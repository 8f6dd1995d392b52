reckon_test(geometry SOURCES camera_model_test.cpp pose_test.cpp position_spline_test.cpp USES reckon::geometry)
