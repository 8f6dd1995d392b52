reckon_component(spline SOURCES position_spline.cpp USES reckon::core)
