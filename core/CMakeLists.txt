pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3)
pkg_check_modules(LINALG REQUIRED IMPORTED_TARGET openblas lapacke)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(ibse_core ${sources})
ibse_target(ibse_core)
target_compile_options(ibse_core PRIVATE -fopenmp-simd -fno-math-errno)
target_link_libraries(ibse_core PRIVATE PkgConfig::FFTW PkgConfig::LINALG fmt::fmt Threads::Threads)
