reckon_component(wire SOURCES geometry_message.cpp measurement_message.cpp rig_message.cpp
                 USES reckon::calibration reckon::image reckon::proto reckon::source)
