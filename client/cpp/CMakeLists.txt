find_package(absl CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(ibse_client STATIC ${sources})
ibse_target(ibse_client)
target_link_libraries(ibse_client PUBLIC ibse_proto fmt::fmt PRIVATE absl::base)
