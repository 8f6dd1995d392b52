add_executable(global_long_run global_long_run.cpp)
set_target_properties(global_long_run PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
target_link_libraries(global_long_run PRIVATE reckon::global_run)

add_executable(filter_cost filter_cost.cpp)
set_target_properties(filter_cost PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
target_link_libraries(filter_cost PRIVATE reckon::filter_run)

add_executable(latency_probe latency_probe.cpp)
set_target_properties(latency_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
target_link_libraries(latency_probe PRIVATE reckon::client)

find_package(benchmark REQUIRED)
add_executable(kernels EXCLUDE_FROM_ALL kernels.cpp)
set_target_properties(kernels PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
target_link_libraries(kernels PRIVATE benchmark::benchmark reckon::simd)

add_executable(fault_survey fault_survey.cpp)
set_target_properties(fault_survey PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
target_link_libraries(fault_survey PRIVATE reckon::fault_scenario)
