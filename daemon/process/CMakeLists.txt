reckon_component(process SOURCES log.cpp process.cpp threads.cpp
                 USES reckon::core opencv_core glog::glog spdlog::spdlog Threads::Threads)
set_source_files_properties(process.cpp PROPERTIES COMPILE_DEFINITIONS RECKON_VERSION="${PROJECT_VERSION}")
