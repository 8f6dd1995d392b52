reckon_component(geoid SOURCES geoid.cpp USES reckon::geodesy)
