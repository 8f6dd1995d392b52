reckon_test(global SOURCES factors_test.cpp graph_stage_test.cpp USES reckon::global_run)
