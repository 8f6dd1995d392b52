reckon_test(sync SOURCES reading_watch_test.cpp sync_test.cpp USES reckon::readings reckon::sync)
