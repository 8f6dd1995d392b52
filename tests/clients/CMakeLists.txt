reckon_python_tests(programs_test.py CommandLine LiveDaemon)
add_subdirectory(viewer)
add_subdirectory(ros2)
