reckon_test(geodesy SOURCES geodesy_test.cpp USES reckon::geodesy reckon::test_support)
