reckon_component(planar SOURCES paper_gnss_model.cpp planar_motion.cpp planar_stage.cpp reversing.cpp
                 USES reckon::global reckon::wheel)
