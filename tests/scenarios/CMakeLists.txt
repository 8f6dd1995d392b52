reckon_test(time_cases SOURCES time_test.cpp USES reckon::pipeline_support reckon::evaluation LABEL scenario)
reckon_test(global_cases SOURCES global_recordings_test.cpp global_test.cpp ground_test.cpp
            USES reckon::global_run reckon::pipeline LABEL scenario)
