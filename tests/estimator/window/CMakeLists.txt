reckon_test(window_factors SOURCES factors_test.cpp USES reckon::window)
