reckon_component(evaluation SOURCES trajectory_error.cpp USES reckon::geometry)
