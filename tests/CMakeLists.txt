find_package(GTest REQUIRED)
include(GoogleTest)

add_subdirectory(support)
add_subdirectory(estimator)
add_subdirectory(drivers)
add_subdirectory(daemon)
add_subdirectory(clients)
add_subdirectory(scenarios)
