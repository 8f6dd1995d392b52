reckon_test(drivers SOURCES autopilot_test.cpp calibration_files_test.cpp calibration_test.cpp clock_map_test.cpp
                            euroc_writer.cpp mcap_test.cpp receiver_test.cpp recording_test.cpp simulated_cameras_test.cpp
                            simulator_test.cpp text_test.cpp wire_test.cpp
            USES nlohmann_json::nlohmann_json reckon::recordings reckon::simulator reckon::test_support
                 reckon::trajectory turbojpeg)

# The wrapped system calls stand in for a camera, a CAN bus, the clock, and a slow or full disk.
reckon_test(devices SOURCES can_test.cpp iio_test.cpp v4l2_test.cpp ../daemon/recorder_test.cpp
            USES nlohmann_json::nlohmann_json reckon::linux reckon::recorder reckon::recordings reckon::simulator
                 reckon::test_support turbojpeg)
foreach(call bind clock_gettime fdatasync if_nametoindex ioctl setsockopt socket write)
  target_link_options(devices_test PRIVATE LINKER:--wrap=${call})
endforeach()
target_compile_definitions(devices_test PRIVATE RECKON_ROOT="${PROJECT_SOURCE_DIR}")

reckon_python_tests(autopilot_versions_test.py Px4Versions DataFlashLogs)
reckon_python_tests(bag_messages_test.py BagMessages)
reckon_python_tests(bags_test.py SampleBags WrittenBags DamagedBags EurocAsABag)
reckon_python_tests(can_makers_test.py CanMakers)
reckon_python_tests(configurations_test.py Configurations EarlierVersions)
reckon_python_tests(depth_inputs_test.py DepthInputs)
reckon_python_tests(ground_logs_test.py GroundLogs)
reckon_python_tests(live_devices_test.py LiveReceiver LiveAutopilot DevicePaths)
reckon_python_tests(logs_test.py ReceiverLogs ReceiverHeadings AutopilotLogs CanLogs)
reckon_python_tests(sensor_types_test.py SensorTypes)
reckon_python_tests(solutions_test.py GpsdAccuracy RtklibSolutions JoinedInputs)
reckon_python_tests(tables_test.py Headers PlainTables)
