reckon_component(integrity SOURCES chi_squared.cpp drift_inflation.cpp rest_detector.cpp USES reckon::core Boost::headers)
