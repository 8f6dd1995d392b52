reckon_component(global
  SOURCES anchoring.cpp factors.cpp graph_stage.cpp local_step.cpp map_alignment.cpp observation.cpp placement_fit.cpp
          pose_graph.cpp sample_intake.cpp sliding_graph.cpp sparse_covariance.cpp spatial_motion.cpp
          sensors/barometer_model.cpp sensors/gnss_door.cpp sensors/gnss_model.cpp sensors/magnetometer_model.cpp
          sensors/pose_fix_model.cpp sensors/receiver_monitor.cpp sensors/sensor_model.cpp
  USES reckon::geodesy reckon::local reckon::solver)
