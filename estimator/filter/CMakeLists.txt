reckon_component(filter
  SOURCES body_estimate.cpp bootstrap.cpp ekf.cpp filter_stage.cpp fix_gate.cpp hypothesis.cpp measurements.cpp nonholonomic.cpp odom_track.cpp
          sensor_states.cpp standstill.cpp timeline.cpp vision_link.cpp
  USES reckon::external reckon::inertial reckon::separation reckon::window)
