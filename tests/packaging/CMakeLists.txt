# One process for all, so that the packages are built and installed once.
add_test(NAME Installed COMMAND /usr/bin/python3 -B -m unittest discover -v -s ${CMAKE_CURRENT_SOURCE_DIR} -p *_test.py)
set_tests_properties(Installed PROPERTIES LABELS scenario TIMEOUT 1800 ENVIRONMENT RECKON_BIN=${PROJECT_BINARY_DIR}/bin)
