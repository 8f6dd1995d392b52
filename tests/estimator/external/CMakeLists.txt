reckon_test(external SOURCES external_stage_test.cpp USES reckon::external)
