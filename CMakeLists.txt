cmake_minimum_required(VERSION 3.25)
project(reckon VERSION 0.1.0 LANGUAGES CXX)

option(RECKON_BUILD_TESTS "Build the tests and benchmarks" ON)
set(RECKON_SANITIZERS "" CACHE STRING "Value for -fsanitize, such as address,undefined or thread")

include(cmake/toolchain_settings.cmake)
include(cmake/components.cmake)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Ceres 2.1 REQUIRED)
find_package(OpenCV 4 REQUIRED COMPONENTS core imgproc)
find_package(Boost 1.74 REQUIRED)
find_package(fmt REQUIRED)

add_subdirectory(estimator)
add_subdirectory(drivers)

if(RECKON_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
