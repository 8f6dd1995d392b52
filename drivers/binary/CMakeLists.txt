find_package(BZip2 REQUIRED)
pkg_check_modules(Compression REQUIRED IMPORTED_TARGET liblz4 libzstd)

reckon_component(binary SOURCES damage_warnings.cpp decompress.cpp unpacked_file.cpp USES BZip2::BZip2 fmt::fmt PkgConfig::Compression)
