reckon_test(time_cases SOURCES time_test.cpp USES reckon::pipeline_support reckon::evaluation LABEL scenario)
reckon_test(global_cases SOURCES global_recordings_test.cpp global_test.cpp ground_test.cpp
            USES reckon::global_run reckon::pipeline LABEL scenario)
reckon_test(global_cases SOURCES global_recordings_test.cpp global_test.cpp ground_test.cpp USES reckon::global_run
            LABEL scenario)
reckon_test(window_cases SOURCES window_run.cpp window_start_test.cpp window_test.cpp
            USES reckon::evaluation reckon::simulator reckon::tracking reckon::window LABEL scenario)
