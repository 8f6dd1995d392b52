reckon_component(tracking
  SOURCES anchor_patch.cpp corner_grid.cpp epipolar_filter.cpp patch_flow.cpp pyramid.cpp stereo_matcher.cpp tracker.cpp
  USES reckon::inertial opencv_imgproc)
target_compile_options(reckon_tracking PRIVATE $<$<CONFIG:Release>:-O3>) # Vectorises the pixel loops.
