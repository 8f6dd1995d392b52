reckon_test(spline SOURCES position_spline_test.cpp USES reckon::spline)
reckon_test(filter SOURCES filter_test.cpp USES reckon::filter reckon::simulator)
reckon_component(filter_run SOURCES filter_run.cpp USES reckon::filter reckon::global_run reckon::tracking)
