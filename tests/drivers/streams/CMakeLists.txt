reckon_test(streams SOURCES autopilot_test.cpp can_test.cpp clock_map_test.cpp receiver_test.cpp
            USES reckon::autopilot reckon::can reckon::gnss reckon::test_support)
target_compile_definitions(streams_test PRIVATE CANMATRIX_ORACLE="${CMAKE_CURRENT_SOURCE_DIR}/canmatrix_oracle.py")
# can_test.cpp stands in for the kernel's side of a CAN socket.
target_link_options(streams_test PRIVATE LINKER:--wrap=socket,--wrap=bind,--wrap=setsockopt,--wrap=if_nametoindex)

foreach(suite ReceiverLogs AutopilotLogs CanLogs LiveReceiver LiveAutopilot Configurations)
  add_test(NAME ${suite} COMMAND /usr/bin/python3 -B -m unittest -v -k .${suite}. logs_test live_test
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${suite} PROPERTIES LABELS scenario TIMEOUT 1200 SKIP_REGULAR_EXPRESSION "skipped="
                       ENVIRONMENT RECKON_BIN=${PROJECT_BINARY_DIR}/bin)
endforeach()
