reckon_component(queue SOURCES bell.cpp USES Boost::headers Threads::Threads)
