reckon_component(spline SOURCES position_spline.cpp USES reckon::core)
reckon_component(filter
  SOURCES bootstrap.cpp ekf.cpp filter_stage.cpp hypothesis.cpp intake.cpp measurements.cpp odom_track.cpp
          standstill_detector.cpp timeline.cpp vision_link.cpp
  USES reckon::spline reckon::external reckon::global reckon::inertial reckon::wheel reckon::window)
