reckon_component(sensors SOURCES correction.cpp measurement.cpp rig.cpp USES reckon::geometry opencv_core)
