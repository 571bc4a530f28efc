#pragma once

namespace ibse {

// Hold one across every call to BLAS or LAPACK. OpenBLAS gives each caller a buffer from a table
// of fixed size, and 0.3.21 can crash once that overflows, so further threads wait here. Permits
// may nest. Never wait for another thread while holding one.
class BlasPermit {
 public:
  BlasPermit();
  BlasPermit(const BlasPermit&) = delete;
  BlasPermit& operator=(const BlasPermit&) = delete;
  ~BlasPermit();

  // How many threads may hold one at once.
  static int limit();
};

// Makes BLAS run on its caller's thread, process-wide: the core brings its own threads.
void use_serial_blas();

// As use_serial_blas, and ends the threads that OpenBLAS starts when it is loaded, which would
// spin for a while. For the start of main: no other thread may be using BLAS.
void stop_blas_threads();

}  // namespace ibse
