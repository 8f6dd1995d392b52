reckon_component(device SOURCES clock_map.cpp framer.cpp host_clock.cpp imu_pairing.cpp link_options.cpp log_source.cpp
                                transport.cpp
                 USES reckon::calibration reckon::source reckon::text)
