find_package(GTest REQUIRED)
include(GoogleTest)

add_library(ibse_test_support STATIC support/flows.cc support/process.cc support/service.cc)
ibse_target(ibse_test_support)
target_compile_options(ibse_test_support PRIVATE -O1)
target_link_libraries(ibse_test_support PUBLIC ibse_core ibse_client GTest::gmock)
target_compile_definitions(
  ibse_test_support PUBLIC IBSE_PROGRAMS="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}"
                           IBSE_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")

foreach(folder core server client)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${folder}_tests ${sources})
  ibse_target(${folder}_tests)
  # The libraries do the heavy work, and unoptimised tests compile in half the time.
  target_compile_options(${folder}_tests PRIVATE -O0)
  target_link_libraries(${folder}_tests PRIVATE ibse_test_support GTest::gtest_main)
  gtest_discover_tests(${folder}_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)
endforeach()
ibse_precompile(server_tests <gmock/gmock.h>)
ibse_precompile(client_tests <gmock/gmock.h>)
target_precompile_headers(core_tests PRIVATE <gmock/gmock.h> <random>)
target_link_libraries(server_tests PRIVATE ibse_service)
add_dependencies(server_tests ibse-server)
add_dependencies(client_tests ibse ibse-server)
