pkg_check_modules(Iio REQUIRED IMPORTED_TARGET libiio)

reckon_component(linux SOURCES iio_driver.cpp iio_scanner.cpp v4l2_capture.cpp v4l2_driver.cpp v4l2_pixels.cpp
                 USES PkgConfig::Iio reckon::device reckon::image)
