reckon_test(sync SOURCES depth_pairer_test.cpp reading_watch_test.cpp sync_test.cpp
            USES reckon::readings reckon::sync)
