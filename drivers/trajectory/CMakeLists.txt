reckon_component(trajectory SOURCES trajectory_file.cpp USES reckon::geometry reckon::text)
