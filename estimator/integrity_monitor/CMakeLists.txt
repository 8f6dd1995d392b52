reckon_component(integrity_monitor
  SOURCES integrity_monitor.cpp path_record.cpp repeat_detector.cpp sensor_record.cpp view_record.cpp
  USES reckon::sensors)
