find_package(yaml-cpp REQUIRED)

reckon_component(text SOURCES line_reader.cpp settings.cpp settings_reader.cpp table_reader.cpp words.cpp
                 USES Boost::headers fmt::fmt yaml-cpp)
