cmake_minimum_required(VERSION 3.16)
project(remote LANGUAGES CXX)

find_package(reckon REQUIRED)
add_executable(remote remote.cpp)
target_link_libraries(remote PRIVATE reckon::client)
