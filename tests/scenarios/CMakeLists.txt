reckon_component(fault_scenario SOURCES fault_scenario.cpp sensor_faults.cpp USES reckon::pipeline_support)

reckon_test(time_cases SOURCES fault_test.cpp swap_test.cpp time_test.cpp
            USES reckon::pipeline_support reckon::evaluation LABEL scenario)
reckon_test(integrity_cases SOURCES integrity_test.cpp USES reckon::fault_scenario LABEL scenario)
reckon_test(camera_rigs SOURCES camera_rigs_test.cpp USES reckon::pipeline_support reckon::evaluation LABEL scenario)
reckon_test(global_cases SOURCES global_recordings_test.cpp global_test.cpp ground_test.cpp
            USES reckon::global_run reckon::pipeline LABEL scenario)
reckon_test(window_cases SOURCES window_calibration_test.cpp window_field_test.cpp window_run.cpp window_start_test.cpp
            window_stereo_test.cpp window_test.cpp
            USES reckon::evaluation reckon::simulator reckon::tracking reckon::window LABEL scenario)
reckon_test(filter_cases SOURCES filter_aiding_test.cpp filter_field_test.cpp filter_recordings_test.cpp filter_simulation_test.cpp
            USES reckon::filter_run reckon::pipeline_support LABEL scenario)

reckon_python_tests(recordings_test.py HandHeldInAMachineHall StandingOnTheFloor RenderedFlight DrivingInTown)
reckon_python_tests(rig_recordings_test.py DepthAtADesk RenderedRigs)
reckon_python_tests(camera_cases_test.py FixedFeatures OtherCameras TurnedSecondCamera)
reckon_python_tests(faulty_flight_test.py FaultyFlight)
reckon_python_tests(stuck_cases_test.py StuckInTheWindow StuckBesideFixes)
reckon_python_tests(foreign_files_test.py ForeignFiles CheckOfInputs)
reckon_python_tests(limits_test.py FileLimits DaemonLimits)
reckon_python_tests(saved_forms_test.py SavedForms)
reckon_python_tests(check_test.py CheckOfSoundRigs CheckOfAFlight CheckOfAnyCameraRig CheckOfADrive CheckOfTheDaemon)
reckon_python_tests(sensor_mix_test.py UsersFiles RealDrives RunFiles)
