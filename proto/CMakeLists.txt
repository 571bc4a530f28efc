find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_path(IBSE_GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
file(GLOB_RECURSE schemas CONFIGURE_DEPENDS *.proto)

function(ibse_generate root stem)
  set(outputs ${generated}/${stem}.pb.cc ${generated}/${stem}.pb.h)
  if(SERVICE IN_LIST ARGN)
    list(APPEND outputs ${generated}/${stem}.grpc.pb.cc ${generated}/${stem}.grpc.pb.h)
    set(service --grpc_out=${generated} --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
  endif()
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND protobuf::protoc -I ${root} --cpp_out=${generated} ${service} ${stem}.proto
    DEPENDS ${schemas}
    VERBATIM)
  target_sources(ibse_proto PRIVATE ${outputs})
endfunction()

add_library(ibse_proto STATIC)
set_target_properties(ibse_proto PROPERTIES UNITY_BUILD OFF)
ibse_generate(${CMAKE_CURRENT_SOURCE_DIR} ibse/v1/case)
ibse_generate(${CMAKE_CURRENT_SOURCE_DIR} ibse/v1/outline)
ibse_generate(${CMAKE_CURRENT_SOURCE_DIR} ibse/v1/result)
ibse_generate(${CMAKE_CURRENT_SOURCE_DIR} ibse/v1/solver SERVICE)
ibse_generate(${CMAKE_CURRENT_SOURCE_DIR} ibse/v1/jobs SERVICE)
ibse_generate(${IBSE_GRPC_PROTO_DIR} grpc/health/v1/health)
ibse_generate(${IBSE_GRPC_PROTO_DIR} grpc/reflection/v1alpha/reflection SERVICE)
# Generated code gains nothing from more, and compiles in half the time.
target_compile_options(ibse_proto PRIVATE $<$<CONFIG:Release>:-O1>)
target_include_directories(ibse_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_link_libraries(ibse_proto PUBLIC protobuf::libprotobuf gRPC::grpc++)
