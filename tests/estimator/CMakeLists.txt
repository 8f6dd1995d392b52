add_subdirectory(geometry)
add_subdirectory(evaluation)
add_subdirectory(solver)
add_subdirectory(inertial)
