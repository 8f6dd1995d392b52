add_executable(reckon_cli main.cpp dump_command.cpp eval_command.cpp progress_bar.cpp rig_arguments.cpp run_command.cpp
                          bus_commands.cpp control_commands.cpp play_command.cpp message_json.cpp status_table.cpp trajectory_files.cpp)
set_target_properties(reckon_cli PROPERTIES OUTPUT_NAME reckon)
target_link_libraries(reckon_cli PRIVATE reckon::config reckon::recordings reckon::trajectory reckon::evaluation
                                         reckon::client CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_options(reckon_cli PRIVATE -O1) # Nothing here is hot, and CLI11 and JSON are slow to optimise.

target_sources(reckon_cli PRIVATE path_export.cpp printable.cpp report.cpp run_digest.cpp text_table.cpp
                                  view_command.cpp)
target_link_libraries(reckon_cli PRIVATE reckon::viewer)

target_sources(reckon_cli PRIVATE check_command.cpp daemon_source.cpp finding_report.cpp)
target_link_libraries(reckon_cli PRIVATE reckon::checks reckon::wire)
