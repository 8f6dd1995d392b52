reckon_component(autopilot SOURCES autopilot_link.cpp autopilot_sensors.cpp dataflash.cpp dataflash_parser.cpp
                                   ground_sensors.cpp mavlink.cpp mavlink_driver.cpp mavlink_sensors.cpp
                                   odometry_message.cpp odometry_options.cpp odometry_sender.cpp stream_requests.cpp
                                   tlog.cpp ulog.cpp ulog_parser.cpp
                 USES reckon::device reckon::local Threads::Threads)
