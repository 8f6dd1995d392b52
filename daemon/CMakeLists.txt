add_subdirectory(queue)
add_subdirectory(process)
add_subdirectory(pipeline)
add_subdirectory(config)
add_subdirectory(bus)
add_subdirectory(service)

add_executable(reckond main.cpp)
target_link_libraries(reckond PRIVATE reckon::service)
