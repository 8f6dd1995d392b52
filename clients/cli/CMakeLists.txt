add_executable(reckon_cli bus_commands.cpp check_command.cpp claimed_trajectory.cpp control_commands.cpp daemon_source.cpp dump_command.cpp
                          eval_command.cpp finding_report.cpp health_command.cpp main.cpp message_json.cpp path_export.cpp
                          play_command.cpp pose_command.cpp
                          printable.cpp progress_bar.cpp report.cpp rig_arguments.cpp ros2_command.cpp run_command.cpp run_digest.cpp
                          status_table.cpp text_table.cpp trajectory_files.cpp view_command.cpp)
set_target_properties(reckon_cli PROPERTIES OUTPUT_NAME reckon)
target_link_libraries(reckon_cli PRIVATE reckon::checks reckon::client reckon::config reckon::evaluation reckon::geoid
                                         reckon::recordings reckon::ros2 reckon::trajectory reckon::viewer reckon::wire CLI11::CLI11
                                         nlohmann_json::nlohmann_json)
target_compile_options(reckon_cli PRIVATE -O1) # Nothing here is hot, and CLI11 and JSON are slow to optimise.
