reckon_test(drivers SOURCES calibration_test.cpp recording_test.cpp simulator_test.cpp text_test.cpp
            USES reckon::recordings reckon::simulator reckon::test_support reckon::trajectory)

reckon_test(calibration_files SOURCES calibration_files_test.cpp USES reckon::recordings reckon::test_support)
foreach(suite SampleBags WrittenBags DamagedBags EurocAsABag)
  add_test(NAME ${suite} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/bags_test.py -v ${suite})
  set_tests_properties(${suite} PROPERTIES LABELS recording TIMEOUT 1800 SKIP_RETURN_CODE 77 ENVIRONMENT
                       "RECKON_BIN=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/benchmarks")
endforeach()

# The wrapped system calls stand in for a camera, and for a slow or full disk.
reckon_test(io SOURCES iio_test.cpp mcap_test.cpp v4l2_test.cpp wire_test.cpp ../daemon/recorder_test.cpp
            USES nlohmann_json::nlohmann_json reckon::linux reckon::recorder reckon::recordings reckon::simulator
                 reckon::test_support)
target_link_options(io_test PRIVATE LINKER:--wrap=ioctl,--wrap=write,--wrap=fdatasync)
target_compile_definitions(io_test PRIVATE RECKON_ROOT="${PROJECT_SOURCE_DIR}")

add_subdirectory(streams)
