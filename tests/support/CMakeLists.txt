reckon_component(test_support SOURCES shared_data.cpp temporary_directory.cpp USES GTest::gtest)
set_source_files_properties(shared_data.cpp PROPERTIES COMPILE_DEFINITIONS RECKON_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
reckon_component(global_run SOURCES global_run.cpp
                 USES reckon::evaluation reckon::external reckon::planar reckon::recordings reckon::simulator
                      reckon::test_support reckon::trajectory)
