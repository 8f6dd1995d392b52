reckon_component(window
  SOURCES body_state.cpp calibrating_factor.cpp calibration_part.cpp camera_calibration.cpp distance_factor.cpp
          fix_history.cpp frame_locator.cpp frame_motion.cpp gauge.cpp keyframe_policy.cpp landmark_map.cpp
          motion_factor.cpp motion_history.cpp motion_model.cpp online_calibration.cpp relative_pose_factor.cpp
          reprojection_factor.cpp resting_place.cpp scale_allowance.cpp sliding_window.cpp stillness_detector.cpp
          track_pairs.cpp window_rig.cpp window_stage.cpp
          start/gyro_bias_from_bearings.cpp start/inertial_alignment.cpp start/lone_camera_starter.cpp
          start/mono_starter.cpp start/positions_from_bearings.cpp start/starter.cpp start/stereo_starter.cpp
          start/two_view_motions.cpp
  USES reckon::inertial opencv_calib3d)
