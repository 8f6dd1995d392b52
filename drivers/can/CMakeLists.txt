reckon_component(can SOURCES can_driver.cpp candump.cpp candump_log.cpp dbc.cpp wheel_decoder.cpp wheel_signals.cpp
                 USES reckon::device)
