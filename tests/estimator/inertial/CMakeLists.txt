reckon_test(inertial SOURCES inertial_test.cpp USES reckon::inertial)
