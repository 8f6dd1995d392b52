reckon_test(sync SOURCES sync_test.cpp USES reckon::sync)
