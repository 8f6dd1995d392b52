reckon_component(integrity SOURCES chi_squared.cpp rest_detector.cpp USES reckon::core Boost::headers)
