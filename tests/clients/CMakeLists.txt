# These run the two programs as a user does. Debian's Python packages belong to /usr/bin/python3.
foreach(suite CommandLine LiveDaemon)
  add_test(NAME ${suite} COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/programs_test.py -v ${suite})
  set_tests_properties(${suite} PROPERTIES LABELS scenario TIMEOUT 1200 ENVIRONMENT RECKON_BIN=${PROJECT_BINARY_DIR}/bin)
endforeach()
