add_subdirectory(cpp)
add_subdirectory(ros2)
add_subdirectory(viewer)
add_subdirectory(cli)
