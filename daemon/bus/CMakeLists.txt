reckon_component(bus
  SOURCES access.cpp bus.cpp control_socket.cpp frames.cpp gatekeeper.cpp ingest_socket.cpp messages.cpp
          path_trail.cpp runtime_directory.cpp
  USES reckon::pipeline reckon::process reckon::wire PkgConfig::ZeroMQ)
