reckon_component(recorder SOURCES backlog.cpp disk_limit.cpp recorder.cpp recording_place.cpp recording_writer.cpp
                                  synced_file.cpp
                 USES reckon::process reckon::wire Threads::Threads)
