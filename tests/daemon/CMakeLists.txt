reckon_component(pipeline_support SOURCES pipeline_run.cpp USES reckon::pipeline reckon::simulator)

reckon_test(queue SOURCES queue_test.cpp USES reckon::queue)
reckon_test(pipeline SOURCES pipeline_test.cpp stage_relay_test.cpp watchdog_test.cpp
            USES reckon::pipeline_support reckon::service reckon::test_support)
reckon_test(configuration SOURCES configuration_test.cpp USES reckon::config reckon::test_support)
target_compile_definitions(configuration_test PRIVATE RECKON_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

reckon_python_tests(service_test.py Swaps Sockets Recordings)
reckon_python_tests(pose_claims_test.py Restarts LostTracking WhatHoldsThePose)
reckon_python_tests(poses_on_request_test.py PosesOnRequest SettingThePose OnTheEarth)
reckon_python_tests(health_test.py HealthVerdict)
reckon_python_tests(state_test.py StateThatLasts)
reckon_python_tests(configuration_errors_test.py ConfigurationErrors)
