find_package(CLI11 CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
pkg_check_modules(CAIRO REQUIRED IMPORTED_TARGET cairo)

file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *.cc)
add_executable(ibse ${sources})
ibse_target(ibse)
target_compile_definitions(ibse PRIVATE IBSE_VERSION="${PROJECT_VERSION}")
target_link_libraries(ibse PRIVATE ibse_client CLI11::CLI11 OpenSSL::Crypto PkgConfig::CAIRO)
