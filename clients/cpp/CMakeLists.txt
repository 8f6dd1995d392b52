reckon_component(client SOURCES client.cpp client_socket.cpp USES reckon::proto reckon::endpoints PkgConfig::ZeroMQ)
