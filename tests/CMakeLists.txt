find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS support/*.cc)
add_library(ibse_test_support STATIC ${sources})
ibse_target(ibse_test_support)
target_compile_options(ibse_test_support PRIVATE -O1)
target_link_libraries(ibse_test_support PUBLIC ibse_core ibse_client GTest::gmock)
target_compile_definitions(
  ibse_test_support PUBLIC IBSE_PROGRAMS="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}"
                           IBSE_EXAMPLES="${PROJECT_SOURCE_DIR}/examples"
                           IBSE_FIXTURES="${PROJECT_SOURCE_DIR}/tests/fixtures")

foreach(folder core server client)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${folder}_tests ${sources})
  ibse_target(${folder}_tests)
  # The libraries do the heavy work, and unoptimised tests compile in half the time.
  target_compile_options(${folder}_tests PRIVATE -O0)
  target_link_libraries(${folder}_tests PRIVATE ibse_test_support GTest::gtest_main)
  gtest_discover_tests(${folder}_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600 LABELS c++)
endforeach()
target_link_libraries(server_tests PRIVATE ibse_service)
add_dependencies(server_tests ibse-server)
# The service's tests again, through HAProxy with the deployed configuration.
find_program(HAPROXY haproxy PATHS /usr/sbin)
if(HAPROXY)
  add_test(NAME ThroughTheProxy
           COMMAND server_tests --gtest_filter=Service.*:SolveMany.*:Unsteady.*:BadInput.*:Limits.*)
  set_tests_properties(ThroughTheProxy PROPERTIES TIMEOUT 600 LABELS c++
                                                  ENVIRONMENT IBSE_TEST_PROXY=${HAPROXY})
endif()
add_dependencies(client_tests ibse ibse-server)

# For ThreadSanitizer, which cannot see into gRPC: the caches and the queue alone.
set(shared cache/disk_cache cache/operator_cache jobs/job_queue engine/memory_budget)
add_executable(thread_tests EXCLUDE_FROM_ALL support/flows.cc support/process.cc)
foreach(stem ${shared})
  target_sources(thread_tests PRIVATE ../server/${stem}.cc server/${stem}_test.cc)
endforeach()
target_sources(thread_tests PRIVATE ../server/storage/file.cc ../server/storage/hash.cc
                                    ../server/storage/sealed_file.cc)
ibse_target(thread_tests)
set_target_properties(thread_tests PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_definitions(
  thread_tests PRIVATE $<TARGET_PROPERTY:ibse_test_support,INTERFACE_COMPILE_DEFINITIONS>)
find_package(OpenSSL REQUIRED)
find_package(spdlog CONFIG REQUIRED)
target_link_libraries(thread_tests PRIVATE ibse_core GTest::gmock GTest::gtest_main OpenSSL::Crypto
                                           spdlog::spdlog)
