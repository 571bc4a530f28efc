add_executable(repeat-solves speed/repeat_solves.cc)
ibse_target(repeat-solves)
target_link_libraries(repeat-solves PRIVATE ibse_client)

add_executable(core-rates speed/core_rates.cc)
ibse_target(core-rates)
pkg_check_modules(IBSE_BENCH REQUIRED IMPORTED_TARGET openblas fftw3)
target_link_libraries(core-rates PRIVATE ibse_core PkgConfig::IBSE_BENCH fmt::fmt)
