reckon_component(tracking
  SOURCES anchor_patch.cpp camera_tracker.cpp corner_grid.cpp epipolar_filter.cpp feature_sharing.cpp fixed_features.cpp
          fixed_pattern.cpp patch_flow.cpp pyramid.cpp scene_motion.cpp stereo_matcher.cpp tracker.cpp
  USES reckon::inertial reckon::simd opencv_imgproc)
