# reckon_component(NAME SOURCES file... [USES target...])
# Defines the static library reckon::NAME. Includes are written from the repository's root.
function(reckon_component name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_library(reckon_${name} STATIC ${ARG_SOURCES})
  add_library(reckon::${name} ALIAS reckon_${name})
  target_include_directories(reckon_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(reckon_${name} PUBLIC ${ARG_USES})
endfunction()

# reckon_sanitize_lightly(NAME...)
# For components that are dense maths on one thread, which Eigen's temporaries make forty times slower under a full
# sanitizer. ThreadSanitizer leaves them out. The others still check their memory accesses and their arithmetic, but not
# each pointer and scope. The fuzzer keeps every check.
function(reckon_sanitize_lightly)
  list(TRANSFORM ARGN PREPEND reckon_)
  if(RECKON_SANITIZERS STREQUAL thread)
    set(lighter -fno-sanitize=thread)
  elseif(RECKON_SANITIZERS STREQUAL address,undefined)
    set(lighter -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr -fno-sanitize-address-use-after-scope)
  else()
    return()
  endif()
  set_property(TARGET ${ARGN} APPEND PROPERTY COMPILE_OPTIONS -O2 ${lighter})
endfunction()

# reckon_test(NAME SOURCES file... [USES target...] [LABEL label])
# Defines the GoogleTest program NAME_test, and registers each of its tests with CTest.
function(reckon_test name)
  cmake_parse_arguments(ARG "" "LABEL" "SOURCES;USES" ${ARGN})
  if(NOT ARG_LABEL)
    set(ARG_LABEL unit)
  endif()
  add_executable(${name}_test ${ARG_SOURCES})
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
  target_link_libraries(${name}_test PRIVATE ${ARG_USES} GTest::gmock GTest::gtest_main)
  target_compile_options(${name}_test PRIVATE -O1) # Test bodies take longer to optimise than to run.
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120
                       PROPERTIES LABELS ${ARG_LABEL} TIMEOUT 1200)
endfunction()

# reckon_python_tests(FILE SUITE...)
# Registers each unittest class of FILE with CTest. They may import from tests/support and tests/benchmarks, and skip
# by exiting with 77. Debian's Python packages belong to /usr/bin/python3.
function(reckon_python_tests file)
  set(modules ${PROJECT_SOURCE_DIR}/tests/support:${PROJECT_SOURCE_DIR}/tests/benchmarks)
  foreach(suite ${ARGN})
    add_test(NAME ${suite} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${file} -v ${suite})
    set_tests_properties(${suite} PROPERTIES LABELS scenario TIMEOUT 1800 SKIP_RETURN_CODE 77 ENVIRONMENT
                         "RECKON_BIN=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${modules}")
  endforeach()
endfunction()
