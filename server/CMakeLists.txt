find_package(CLI11 CONFIG REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(muparser CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(tomlplusplus CONFIG REQUIRED)

# The sources in folders make the library, and those at the top the program.
file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *.cc)
set(program ${sources})
list(FILTER sources INCLUDE REGEX /)
list(FILTER program EXCLUDE REGEX /)
add_library(ibse_service STATIC ${sources})
ibse_target(ibse_service)
target_compile_options(ibse_service PRIVATE $<$<CONFIG:Release>:-O2>)
target_link_libraries(
  ibse_service
  PUBLIC ibse_core ibse_proto spdlog::spdlog
  PRIVATE muparser::muparser OpenSSL::Crypto prometheus-cpp::core SQLite::SQLite3
          tomlplusplus::tomlplusplus)

add_executable(ibse-server ${program})
ibse_target(ibse-server)
target_compile_definitions(ibse-server PRIVATE IBSE_VERSION="${PROJECT_VERSION}")
target_link_libraries(ibse-server PRIVATE ibse_service CLI11::CLI11)
