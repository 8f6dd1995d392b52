# Every build compiles the targets, so that they keep in step with the code. Only the preset `fuzz` links them.
add_library(fuzz_targets OBJECT file_targets.cpp fuzzer.cpp message_targets.cpp)
target_link_libraries(fuzz_targets PUBLIC reckon::service reckon::test_support)
target_compile_definitions(fuzz_targets PRIVATE RECKON_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(fuzz_targets PRIVATE -O0)

if(RECKON_SANITIZERS MATCHES fuzzer)
  add_executable(fuzzer)
  target_link_libraries(fuzzer PRIVATE fuzz_targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
