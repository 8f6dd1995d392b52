reckon_component(local SOURCES map_alignment.cpp USES reckon::sensors)
