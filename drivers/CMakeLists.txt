add_library(reckon_source INTERFACE)
add_library(reckon::source ALIAS reckon_source)
target_link_libraries(reckon_source INTERFACE reckon::sensors)

add_subdirectory(text)
add_subdirectory(trajectory)
add_subdirectory(image)
add_subdirectory(calibration)
add_subdirectory(folder)
add_subdirectory(simulator)
add_subdirectory(device)

reckon_component(recordings SOURCES open_recording.cpp USES reckon::folder)
reckon_component(live_drivers SOURCES live_drivers.cpp USES reckon::device)
