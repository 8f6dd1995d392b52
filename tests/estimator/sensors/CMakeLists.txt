reckon_test(sensors SOURCES images_test.cpp integrity_test.cpp model_test.cpp USES reckon::sensors)
