reckon_component(wheel SOURCES wheel_stage.cpp USES reckon::local fmt::fmt)
