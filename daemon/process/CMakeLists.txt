reckon_component(process SOURCES log.cpp process.cpp USES reckon::core opencv_core glog::glog spdlog::spdlog)
set_source_files_properties(process.cpp PROPERTIES COMPILE_DEFINITIONS RECKON_VERSION="${PROJECT_VERSION}")
