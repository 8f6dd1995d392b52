reckon_component(global SOURCES map_alignment.cpp USES reckon::geodesy reckon::local)
