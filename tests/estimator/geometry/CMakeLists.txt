reckon_test(geometry SOURCES camera_model_test.cpp pose_test.cpp USES reckon::geometry)
