reckon_component(pipeline
  SOURCES entrances.cpp global_thread.cpp inlet.cpp local_thread.cpp monitor.cpp odom_joiner.cpp output_thread.cpp
          pipeline.cpp roster.cpp running_stage.cpp saved_state.cpp stage_choice.cpp stage_plan.cpp stage_relay.cpp
          sync_thread.cpp tracker_thread.cpp worker.cpp
  USES reckon::queue reckon::device reckon::sync reckon::tracking reckon::inertial reckon::window reckon::external
       reckon::global reckon::filter reckon::planar reckon::wheel reckon::readings reckon::process
       reckon::integrity_monitor reckon::wire)
