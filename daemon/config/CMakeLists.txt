reckon_component(config SOURCES configuration.cpp estimator_keys.cpp key_table.cpp saved_state_yaml.cpp
                 USES reckon::autopilot reckon::calibration reckon::pipeline reckon::process reckon::simulator
                      reckon::text)

add_executable(print_keys EXCLUDE_FROM_ALL print_keys.cpp)
target_link_libraries(print_keys PRIVATE reckon::config)
set_target_properties(print_keys PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tool-bin)
