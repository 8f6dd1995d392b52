reckon_component(service SOURCES event_loop.cpp input.cpp real_time_driver.cpp service.cpp
                 USES reckon::bus reckon::config reckon::recordings reckon::trajectory)
set_source_files_properties(event_loop.cpp PROPERTIES COMPILE_OPTIONS -O1) # Asio is slow to optimise, and idle here.
