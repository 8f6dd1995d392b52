# Defines reckon::client, whose header is <reckon/client.h>.
include(CMakeFindDependencyMacro)
find_dependency(Protobuf)
find_dependency(PkgConfig)
pkg_check_modules(ZeroMQ REQUIRED QUIET IMPORTED_TARGET libzmq)
include(${CMAKE_CURRENT_LIST_DIR}/reckon-targets.cmake)
