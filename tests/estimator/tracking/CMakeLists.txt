reckon_test(tracking SOURCES tracker_test.cpp USES reckon::tracking)
