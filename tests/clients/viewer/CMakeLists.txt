foreach(suite ViewerServer Report Export StatusTable)
  add_test(NAME ${suite} COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/viewer_test.py -v ${suite})
endforeach()
add_test(NAME ViewerPage COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/page_test.js)
set(python_path ${PROJECT_SOURCE_DIR}/tests/clients:${PROJECT_SOURCE_DIR}/clients/python)
set_tests_properties(
  ViewerServer Report Export StatusTable ViewerPage
  PROPERTIES LABELS scenario TIMEOUT 1200 ENVIRONMENT "RECKON_BIN=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${python_path}")
