add_executable(fast_dds_peer fast_dds_peer.cpp)
set_target_properties(fast_dds_peer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
target_link_libraries(fast_dds_peer PRIVATE fastrtps fastcdr)
target_compile_options(fast_dds_peer PRIVATE -O1)

reckon_python_tests(bridge_test.py Ros2BridgeCameras Ros2BridgeWheels Ros2BridgeService)
reckon_python_tests(export_test.py Ros2Export)
