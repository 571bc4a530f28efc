find_package(CLI11 CONFIG REQUIRED)
pkg_check_modules(CAIRO REQUIRED IMPORTED_TARGET cairo)

set(library connection.cc failure.cc private_server.cc)
add_library(ibse_client STATIC ${library})
ibse_target(ibse_client)
target_link_libraries(ibse_client PUBLIC ibse_proto fmt::fmt)

file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *.cc)
list(REMOVE_ITEM sources ${library})
add_executable(ibse ${sources})
ibse_target(ibse)
target_compile_definitions(ibse PRIVATE IBSE_VERSION="${PROJECT_VERSION}")
target_link_libraries(ibse PRIVATE ibse_client CLI11::CLI11 PkgConfig::CAIRO)
