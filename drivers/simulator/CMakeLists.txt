reckon_component(simulator
                 SOURCES camera_rig.cpp motion.cpp simulated_camera.cpp simulated_sensors.cpp simulated_tracker.cpp simulator.cpp
                         simulator_options.cpp texture.cpp
                 USES reckon::geodesy reckon::source opencv_imgproc)
# Lets the compiler turn the ray tracer's choices into vector selects.
target_compile_options(reckon_simulator PRIVATE -fno-trapping-math)
reckon_sanitize_lightly(simulator)
