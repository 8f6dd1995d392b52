reckon_component(bus SOURCES bus.cpp control_socket.cpp messages.cpp runtime_directory.cpp
                 USES reckon::pipeline reckon::process reckon::proto reckon::endpoints PkgConfig::ZeroMQ)
