add_subdirectory(cpp)
add_subdirectory(viewer)
add_subdirectory(cli)
