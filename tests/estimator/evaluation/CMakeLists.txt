reckon_test(evaluation SOURCES trajectory_error_test.cpp USES reckon::evaluation reckon::test_support reckon::trajectory)
