add_library(reckon_local INTERFACE)
add_library(reckon::local ALIAS reckon_local)
target_link_libraries(reckon_local INTERFACE reckon::sensors)
