reckon_component(sensors SOURCES measurement.cpp rig.cpp USES reckon::geometry opencv_core)
