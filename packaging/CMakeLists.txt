# What `cmake --install` installs, and the Debian package of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(root ${PROJECT_SOURCE_DIR})

install(TARGETS reckond reckon_cli)
install(DIRECTORY ${root}/config DESTINATION ${CMAKE_INSTALL_DATADIR}/reckon)
install(DIRECTORY ${root}/proto/reckon DESTINATION ${CMAKE_INSTALL_DATADIR}/reckon/proto)
install(DIRECTORY ${root}/docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${root}/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${root}/LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

install(FILES ${root}/systemd/reckon.sysusers DESTINATION lib/sysusers.d RENAME reckon.conf)
install(FILES ${root}/systemd/70-reckon.rules DESTINATION lib/udev/rules.d)
configure_file(install_service.cmake.in install_service.cmake @ONLY)
install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/install_service.cmake)

# Man pages and completion come from the programs' own --help, so a cross build has none.
set(manuals ${CMAKE_CURRENT_BINARY_DIR}/manuals)
add_custom_target(reckon_manuals ALL)
if(NOT CMAKE_CROSSCOMPILING)
  find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
  set(writer ${CMAKE_CURRENT_SOURCE_DIR}/write_manuals.py)
  add_custom_command(
    OUTPUT ${manuals}/man/man1/reckon.1.gz
    COMMAND Python3::Interpreter ${writer} $<TARGET_FILE_DIR:reckond> ${manuals}
    DEPENDS reckond reckon_cli ${writer} completion.bash
    COMMENT "Writing the man pages and the completion")
  target_sources(reckon_manuals PRIVATE ${manuals}/man/man1/reckon.1.gz)
  install(DIRECTORY ${manuals}/ DESTINATION ${CMAKE_INSTALL_DATADIR})
endif()

# The C++ client: find_package(reckon), reckon::client, <reckon/client.h>.
foreach(name client endpoints proto)
  set_target_properties(reckon_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  install(TARGETS reckon_${name} EXPORT reckon INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()
target_compile_features(reckon_client INTERFACE cxx_std_17)
install(FILES ${root}/clients/cpp/client.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/reckon)
install(FILES ${root}/proto/endpoints.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/reckon/proto)
install(DIRECTORY ${PROJECT_BINARY_DIR}/generated/reckon TYPE INCLUDE FILES_MATCHING PATTERN *.h)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/reckon)
install(EXPORT reckon NAMESPACE reckon:: FILE reckon-targets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(reckon-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES reckon-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/reckon-config-version.cmake DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_SET_DESTDIR ON) # So that install_service.cmake sees the real prefix.
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ
                                                WORLD_EXECUTE)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The reckon developers <reckon@localhost>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "daemon that tells a vehicle where it is")
set(CPACK_PACKAGE_DESCRIPTION "Fuses cameras, an IMU, GNSS, wheels and other sensors into a pose, and
publishes it over ZeroMQ. With the reckon command and the C++ client.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "procps, proj-data, systemd | systemd-sysusers")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, libprotobuf-dev, libzmq3-dev, pkg-config")
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA debian/*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
