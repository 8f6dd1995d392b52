find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)

reckon_component(image SOURCES image_file.cpp image_pool.cpp jpeg_decoder.cpp
                 USES fmt::fmt JPEG::JPEG opencv_core PNG::PNG)
