reckon_python_tests(viewer_test.py ViewerServer Report Export StatusTable)

add_test(NAME ViewerPage COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/page_test.js)
set_tests_properties(ViewerPage PROPERTIES LABELS scenario TIMEOUT 1800
                                           ENVIRONMENT RECKON_BIN=${PROJECT_BINARY_DIR}/bin)
