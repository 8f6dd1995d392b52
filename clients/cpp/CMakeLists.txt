reckon_component(client SOURCES client.cpp USES reckon::proto reckon::endpoints PkgConfig::ZeroMQ)
