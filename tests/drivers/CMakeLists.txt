reckon_test(drivers SOURCES calibration_test.cpp recording_test.cpp simulator_test.cpp text_test.cpp
            USES reckon::recordings reckon::simulator reckon::test_support reckon::trajectory)
