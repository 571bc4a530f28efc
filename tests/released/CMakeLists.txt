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
# The program of docs/cpp.md, which is written against today's API.
add_subdirectory(${PROJECT_SOURCE_DIR}/../../examples/cpp example)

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
file(GLOB_RECURSE headers RELATIVE ${release} ${release}/core/*.h ${release}/client/*.h)
list(TRANSFORM headers REPLACE / _ OUTPUT_VARIABLE checks)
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

add_custom_target(write_checks DEPENDS ${checks})

# Sets `result` to all that an installed header includes, itself or through other installed ones.
function(find_includes header result)
  get_target_property(folder ibse::core INTERFACE_INCLUDE_DIRECTORIES)
  set(found "")
  set(pending ${header})
  while(pending)
    list(POP_FRONT pending next)
    if(NOT next IN_LIST found AND EXISTS ${folder}/${next})
      file(STRINGS ${folder}/${next} lines REGEX "^#include ")
      list(TRANSFORM lines REPLACE "^#include \"?([^\" ]+).*" \\1)
      list(APPEND pending ${lines})
    endif()
    list(APPEND found ${next})
  endwhile()
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# Most of a check's time would go on the standard library. So it gets the largest of these sets
# precompiled, but only one that its header includes in full: a missing include must still show.
set(small <algorithm> <cmath> <limits> <vector>)
set(medium ${small} <array> <span> <string>)
set(large ${medium} <complex> <functional> <memory>)
set(groups large medium small plain client)
foreach(header check IN ZIP_LISTS headers checks)
  find_includes(${header} included)
  set(group plain)
  foreach(size small medium large)
    set(missing ${${size}})
    list(REMOVE_ITEM missing ${included})
    if(NOT missing)
      set(group ${size})
    endif()
  endforeach()
  if(header MATCHES ^client/)
    set(group client)
  endif()
  list(APPEND ${group}_checks ${check})
endforeach()

# Each group links one component alone, as a user's program might.
add_custom_target(headers)
file(CONFIGURE OUTPUT main.cc CONTENT "int main() {}\n")
foreach(group IN LISTS groups)
  add_executable(${group}_headers ${${group}_checks} ${PROJECT_BINARY_DIR}/main.cc)
  target_compile_options(${group}_headers PRIVATE -Wno-invalid-offsetof -Wno-psabi -Werror=narrowing)
  target_precompile_headers(${group}_headers PRIVATE ${${group}})
  target_link_libraries(${group}_headers PRIVATE $<IF:$<STREQUAL:${group},client>,ibse::client,ibse::core>)
  add_dependencies(${group}_headers write_checks)
  add_dependencies(headers ${group}_headers)
endforeach()
