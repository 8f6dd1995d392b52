find_package(PNG REQUIRED)
find_library(TURBOJPEG turbojpeg REQUIRED)

reckon_component(image SOURCES image_file.cpp image_pool.cpp USES fmt::fmt opencv_core PNG::PNG ${TURBOJPEG})
