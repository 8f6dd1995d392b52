reckon_component(window
  SOURCES body_state.cpp fix_history.cpp frame_locator.cpp gauge.cpp keyframe_policy.cpp landmark_map.cpp motion_model.cpp
          online_calibration.cpp relative_pose_factor.cpp reprojection_factor.cpp resting_place.cpp sliding_window.cpp
          stillness_detector.cpp track_pairs.cpp motion_factor.cpp motion_history.cpp window_rig.cpp window_stage.cpp
          start/gyro_bias_from_bearings.cpp start/inertial_alignment.cpp start/lone_camera_starter.cpp
          start/mono_starter.cpp start/positions_from_bearings.cpp start/starter.cpp start/stereo_starter.cpp
          start/two_view_motions.cpp stereo_monitor.cpp
  USES reckon::inertial opencv_calib3d)
