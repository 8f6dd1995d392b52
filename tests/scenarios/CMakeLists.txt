reckon_test(time_cases SOURCES time_test.cpp USES reckon::pipeline_support reckon::evaluation LABEL scenario)
