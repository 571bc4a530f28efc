cmake_minimum_required(VERSION 3.25)
project(ibse VERSION 0.1.0 LANGUAGES C CXX)

option(IBSE_BUILD_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(IBSE_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt CONFIG REQUIRED)

# Settings for the project's own code, as opposed to generated code.
function(ibse_target name)
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(${name} PRIVATE -Wall -Wextra -Wpedantic -Wno-missing-field-initializers
                                         $<$<BOOL:${IBSE_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

# Parsing gRPC's headers is over half the time that a file which uses them takes to compile.
function(ibse_precompile name)
  target_precompile_headers(
    ${name} PRIVATE <filesystem> <fmt/format.h> <google/protobuf/generated_message_reflection.h>
    <google/protobuf/descriptor.pb.h> <google/protobuf/map_field_inl.h> <grpcpp/grpcpp.h> ${ARGN})
endfunction()

add_subdirectory(core)
add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client/cli)
if(IBSE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
