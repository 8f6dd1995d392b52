add_subdirectory(geometry)
add_subdirectory(solver)
add_subdirectory(inertial)
