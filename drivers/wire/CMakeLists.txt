reckon_component(wire SOURCES geometry_message.cpp measurement_message.cpp recording_format.cpp recording_parts.cpp
                              recording_source.cpp rig_message.cpp sample_fields.cpp
                 USES reckon::calibration reckon::endpoints reckon::image reckon::mcap reckon::proto reckon::source)
