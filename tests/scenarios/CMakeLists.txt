reckon_test(time_cases SOURCES fault_test.cpp swap_test.cpp time_test.cpp
            USES reckon::pipeline_support reckon::evaluation LABEL scenario)
reckon_test(global_cases SOURCES global_recordings_test.cpp global_test.cpp ground_test.cpp
            USES reckon::global_run reckon::pipeline LABEL scenario)
reckon_test(window_cases SOURCES window_field_test.cpp window_run.cpp window_start_test.cpp window_test.cpp
            USES reckon::evaluation reckon::simulator reckon::tracking reckon::window LABEL scenario)

foreach(suite HandHeldInAMachineHall StandingOnTheFloor RenderedFlight DrivingInTown)
  add_test(NAME ${suite} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/recordings_test.py -v ${suite})
  set_tests_properties(${suite} PROPERTIES LABELS recording TIMEOUT 1800 SKIP_RETURN_CODE 77 ENVIRONMENT
                       "RECKON_BIN=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/benchmarks")
endforeach()
reckon_test(filter_cases SOURCES filter_field_test.cpp filter_recordings_test.cpp filter_simulation_test.cpp
            USES reckon::filter_run reckon::pipeline_support LABEL scenario)
reckon_python_tests(faulty_flight_test.py FaultyFlight)
reckon_python_tests(saved_forms_test.py SavedForms)
reckon_python_tests(check_test.py CheckOfSoundRigs CheckOfAFlight CheckOfADrive CheckOfTheDaemon)
