reckon_component(pipeline
  SOURCES inlet.cpp monitor.cpp output_thread.cpp pipeline.cpp stage_choice.cpp stage_threads.cpp supervised_stages.cpp
          sync_thread.cpp worker.cpp
  USES reckon::queue reckon::sync reckon::tracking reckon::inertial reckon::window reckon::external reckon::global
       reckon::filter reckon::planar reckon::wheel)
