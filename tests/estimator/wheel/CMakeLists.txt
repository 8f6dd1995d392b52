reckon_test(wheel SOURCES wheel_test.cpp USES reckon::wheel)
