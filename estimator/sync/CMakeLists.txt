reckon_component(sync SOURCES clock_guard.cpp frame_assembler.cpp sample_gate.cpp sensor_watch.cpp
                 USES reckon::sensors)
