# The released callers, as a project outside ibse. scripts/test-released builds it against the
# installed package.
cmake_minimum_required(VERSION 3.25)
project(released_callers LANGUAGES CXX)
set(CMAKE_CXX_EXTENSIONS OFF)

set(archive ${PROJECT_SOURCE_DIR}/0.1.0.tar.gz)
set(release ${PROJECT_BINARY_DIR}/0.1.0)
file(SHA256 ${archive} checksum)
if(NOT checksum STREQUAL "fbf3335633cae908bafa5ea339bb7adf0b9dc979bbdd3d61d83302bca9198aea")
  message(FATAL_ERROR "${archive} has changed. It stands for users' programs, which nobody can edit.")
endif()
if(NOT EXISTS ${release})
  file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${release})
endif()

find_package(ibse 0.1 REQUIRED COMPONENTS core client)
find_package(GTest REQUIRED)

add_subdirectory(${release}/tests/package package)

# One file compiles far faster than thirteen. It sees the released tests/, but not the released core/.
file(GLOB sources ${release}/tests/core/*.cc)
file(COPY ${release}/tests/support DESTINATION ${PROJECT_BINARY_DIR}/include/tests)
add_executable(core_tests ${sources} ${release}/tests/support/flows.cc)
set_target_properties(core_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(${release}/tests/support/flows.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                                                                         COMPILE_OPTIONS -O1)
target_include_directories(core_tests PRIVATE ${PROJECT_BINARY_DIR}/include)
target_link_libraries(core_tests PRIVATE ibse::core GTest::gmock GTest::gtest_main)

file(GLOB_RECURSE schemas RELATIVE ${release}/proto ${release}/proto/*.proto)
file(GLOB_RECURSE checks RELATIVE ${release} ${release}/core/*.h ${release}/client/*.h)
list(TRANSFORM checks REPLACE / _)
list(TRANSFORM checks REPLACE "(.*)\\.h" ${PROJECT_BINARY_DIR}/checks/\\1.cc)
add_custom_command(
  OUTPUT ${checks}
  COMMAND ${CMAKE_COMMAND} -E make_directory ${release}/generated
  COMMAND protobuf::protoc -I ${release}/proto --cpp_out=${release}/generated
          --grpc_out=${release}/generated
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> ${schemas}
  COMMAND /usr/bin/python3 -B ${PROJECT_SOURCE_DIR}/write_header_checks.py ${release} checks
  DEPENDS write_header_checks.py
  COMMENT "Writing a check of each released header"
  VERBATIM)

# Each group links its own component alone, as a user's program would.
foreach(part core client)
  set(own ${checks})
  list(FILTER own INCLUDE REGEX "/checks/${part}_[^/]*$")
  file(CONFIGURE OUTPUT main.cc CONTENT "int main() {}\n")
  add_executable(${part}_headers ${own} ${PROJECT_BINARY_DIR}/main.cc)
  target_compile_options(${part}_headers PRIVATE -Wno-invalid-offsetof -Wno-psabi -Werror=narrowing)
  target_link_libraries(${part}_headers PRIVATE ibse::${part})
endforeach()
