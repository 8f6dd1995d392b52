reckon_test(global SOURCES anchoring_test.cpp factors_test.cpp graph_stage_test.cpp USES reckon::global_run)
