reckon_test(sensors SOURCES integrity_test.cpp model_test.cpp USES reckon::sensors)
