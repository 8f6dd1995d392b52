reckon_component(global
  SOURCES anchoring.cpp dead_reckoning.cpp factors.cpp local_step.cpp placement_fit.cpp pose_graph.cpp
          sliding_graph.cpp sparse_covariance.cpp spatial_motion.cpp tie_maker.cpp
  USES reckon::local reckon::separation reckon::solver)
