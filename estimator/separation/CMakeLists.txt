reckon_component(separation
  SOURCES dispute.cpp fix_separation.cpp path_separation.cpp separation_monitor.cpp solution_history.cpp
  USES reckon::local)
