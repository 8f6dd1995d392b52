set(generated ${PROJECT_BINARY_DIR}/generated)
set(protos "")
set(sources "")
set(headers "")
foreach(name control event geometry global_pose measurement odometry path recording rig status)
  list(APPEND protos ${CMAKE_CURRENT_SOURCE_DIR}/reckon/v1/${name}.proto)
  list(APPEND sources ${generated}/reckon/v1/${name}.pb.cc)
  list(APPEND headers ${generated}/reckon/v1/${name}.pb.h)
endforeach()

add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND ${CMAKE_COMMAND} -E make_directory ${generated}
  COMMAND protobuf::protoc --proto_path=${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${generated} ${protos}
  DEPENDS ${protos}
  COMMENT "Generating the protobuf classes")
add_custom_target(reckon_proto_sources DEPENDS ${sources} ${headers})

add_library(reckon_proto STATIC ${sources})
add_library(reckon::proto ALIAS reckon_proto)
add_dependencies(reckon_proto reckon_proto_sources)
target_include_directories(reckon_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_link_libraries(reckon_proto PUBLIC protobuf::libprotobuf)
target_compile_options(reckon_proto PRIVATE -O1)
set_target_properties(reckon_proto PROPERTIES UNITY_BUILD OFF) # Generated files repeat their static names.

reckon_component(endpoints SOURCES endpoints.cpp)
