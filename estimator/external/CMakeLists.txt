reckon_component(external SOURCES external_stage.cpp USES reckon::local fmt::fmt)
