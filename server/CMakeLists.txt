find_package(CLI11 CONFIG REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(muparser CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(tomlplusplus CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS */*.cc)
add_library(ibse_service STATIC ${sources})
ibse_target(ibse_service)
target_compile_options(ibse_service PRIVATE $<$<CONFIG:Release>:-O2>)
target_link_libraries(
  ibse_service
  PUBLIC ibse_core ibse_proto spdlog::spdlog
  PRIVATE muparser::muparser OpenSSL::Crypto prometheus-cpp::pull SQLite::SQLite3
          tomlplusplus::tomlplusplus)

add_executable(ibse-server main.cc lifetime.cc settings.cc)
ibse_target(ibse-server)
target_compile_definitions(ibse-server PRIVATE IBSE_VERSION="${PROJECT_VERSION}")
target_link_libraries(ibse-server PRIVATE ibse_service CLI11::CLI11)
