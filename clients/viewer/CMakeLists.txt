find_program(ESBUILD esbuild REQUIRED)
find_path(THREE_DIR build/three.module.js PATHS /usr/share/javascript/three NO_CMAKE_FIND_ROOT_PATH REQUIRED)
find_path(CHART_JS_DIR chart.mjs PATHS /usr/share/javascript/chart.js NO_CMAKE_FIND_ROOT_PATH REQUIRED)
find_library(TURBOJPEG turbojpeg REQUIRED)
pkg_check_modules(Httplib REQUIRED IMPORTED_TARGET cpp-httplib)

# The page's modules and the parts of the two libraries that they use become one script.
set(page ${CMAKE_CURRENT_SOURCE_DIR}/page)
set(bundle ${CMAKE_CURRENT_BINARY_DIR}/main.js ${CMAKE_CURRENT_BINARY_DIR}/style.css)
file(GLOB page_files CONFIGURE_DEPENDS ${page}/*.js ${page}/*.css)
add_custom_command(
  OUTPUT ${bundle}
  COMMAND ${ESBUILD} ${page}/main.js ${page}/style.css --bundle --minify --target=es2022 --log-level=warning
          --alias:three=${THREE_DIR}/build/three.module.js --alias:three-addons=${THREE_DIR}/examples/jsm
          --alias:chart.js=${CHART_JS_DIR}/chart.mjs --outdir=${CMAKE_CURRENT_BINARY_DIR}
  DEPENDS ${page_files}
  COMMENT "Bundling the viewer's page")

reckon_component(viewer SOURCES feeds.cpp page.cpp server.cpp USES reckon::client fmt::fmt)
target_link_libraries(reckon_viewer PRIVATE PkgConfig::Httplib ${TURBOJPEG})
target_compile_options(reckon_viewer PRIVATE -O1)
set_source_files_properties(
  page.cpp PROPERTIES OBJECT_DEPENDS "${bundle};${page}/index.html" SKIP_UNITY_BUILD_INCLUSION ON
                      COMPILE_DEFINITIONS "PAGE_DIR=\"${page}\";BUNDLE_DIR=\"${CMAKE_CURRENT_BINARY_DIR}\"")
