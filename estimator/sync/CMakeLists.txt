reckon_component(sync SOURCES clock_guard.cpp depth_pairer.cpp frame_assembler.cpp sample_gate.cpp sensor_watch.cpp
                 USES reckon::sensors)
