reckon_component(core SOURCES time.cpp USES Eigen3::Eigen fmt::fmt)
