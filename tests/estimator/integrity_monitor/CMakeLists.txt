reckon_test(integrity_monitor SOURCES integrity_monitor_test.cpp USES reckon::integrity_monitor reckon::simulator)
