reckon_test(filter SOURCES filter_test.cpp hypothesis_test.cpp USES reckon::filter reckon::simulator)
reckon_component(filter_run SOURCES filter_run.cpp USES reckon::filter reckon::global_run reckon::tracking)
