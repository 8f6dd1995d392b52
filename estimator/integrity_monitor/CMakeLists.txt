reckon_component(integrity_monitor
  SOURCES fix_drift_detector.cpp height_step_detector.cpp integrity_monitor.cpp path_record.cpp quiet_detector.cpp
          repeat_detector.cpp sensor_record.cpp view_record.cpp
  USES reckon::sensors)
