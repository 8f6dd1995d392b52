reckon_test(spline SOURCES position_spline_test.cpp USES reckon::spline)
