add_subdirectory(core)
add_subdirectory(geometry)
add_subdirectory(sensors)
add_subdirectory(local)
