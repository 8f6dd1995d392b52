reckon_component(wheel SOURCES wheel_faults.cpp wheel_preintegration.cpp wheel_stage.cpp USES reckon::local fmt::fmt)
