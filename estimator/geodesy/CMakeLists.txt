list(APPEND CMAKE_MODULE_PATH /usr/share/cmake/geographiclib) # Debian ships a find module, and no package file.
find_package(GeographicLib REQUIRED)

file(READ WMM.COF WMM_TEXT)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS WMM.COF)
configure_file(wmm_text.h.in wmm_text.h @ONLY)

reckon_component(geodesy SOURCES magnetic_model.cpp map_frame.cpp utm.cpp
                 USES reckon::core fmt::fmt ${GeographicLib_LIBRARIES})
target_include_directories(reckon_geodesy PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
