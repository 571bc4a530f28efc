add_executable(repeat-solves repeat_solves.cc)
ibse_target(repeat-solves)
target_link_libraries(repeat-solves PRIVATE ibse_client)
