find_package(ZLIB REQUIRED)
pkg_check_modules(McapCompression REQUIRED IMPORTED_TARGET liblz4 libzstd)

reckon_component(mcap SOURCES chunk.cpp reader.cpp record_stream.cpp records.cpp writer.cpp
                 USES fmt::fmt PkgConfig::McapCompression reckon::text ZLIB::ZLIB)
