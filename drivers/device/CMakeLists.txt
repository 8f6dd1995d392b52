reckon_component(device SOURCES host_clock.cpp USES reckon::source reckon::text)
