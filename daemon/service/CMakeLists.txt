pkg_check_modules(Systemd REQUIRED IMPORTED_TARGET libsystemd)

reckon_component(service
  SOURCES daemon.cpp device_threads.cpp event_loop.cpp input.cpp input_thread.cpp pose_history.cpp
          pose_requests.cpp publisher.cpp reset_counter.cpp sensor_table.cpp service.cpp state_file.cpp state_keeper.cpp
          verdict.cpp watchdog.cpp
  USES reckon::bus reckon::config reckon::geoid reckon::live_drivers reckon::recorder reckon::recordings reckon::trajectory
       PkgConfig::Systemd)
set_source_files_properties(event_loop.cpp PROPERTIES COMPILE_OPTIONS -O1) # Asio is slow to optimise, and idle here.
