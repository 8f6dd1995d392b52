find_package(ZLIB REQUIRED)

reckon_component(mcap SOURCES chunk.cpp reader.cpp record_stream.cpp records.cpp writer.cpp
                 USES reckon::binary reckon::text ZLIB::ZLIB)
