reckon_component(gnss SOURCES epoch_merger.cpp gpsd_json.cpp nmea.cpp receiver_drivers.cpp receiver_log.cpp
                              receiver_parser.cpp rtklib_solution.cpp ubx.cpp
                 USES reckon::device reckon::geodesy nlohmann_json::nlohmann_json)
