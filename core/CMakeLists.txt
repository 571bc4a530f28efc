pkg_check_modules(IBSE_FFTW REQUIRED IMPORTED_TARGET fftw3)
# Of LAPACKE only the header lapack.h is used: loading its libraries would slow every start.
pkg_check_modules(IBSE_LINALG REQUIRED IMPORTED_TARGET openblas lapacke)

# Debian 12's SuiteSparse has neither a pkg-config file nor a CMake package.
find_library(IBSE_UMFPACK umfpack REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(ibse_core ${sources})
ibse_target(ibse_core)
target_compile_options(ibse_core PRIVATE -fopenmp-simd -fno-math-errno)
# scripts/sanitize optimises nothing else, which keeps its build short.
target_compile_options(ibse_core PRIVATE $<$<CONFIG:Sanitize>:-O2>)
target_link_libraries(ibse_core PRIVATE PkgConfig::IBSE_FFTW PkgConfig::IBSE_LINALG umfpack fmt::fmt
                                        Threads::Threads)
