#pragma once

#include <cstring>

// Compiles a hot loop for AVX-512 and AVX2 too, chosen at load time, so that one binary runs
// everywhere. Such a function must not throw. ThreadSanitizer cannot start with load-time dispatch.
#if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(__SANITIZE_THREAD__)
#define IBSE_VECTORISED \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define IBSE_VECTORISED
#endif

// For what such a function calls, which would otherwise be compiled for the oldest processor.
#define IBSE_INLINE [[gnu::always_inline]] inline

namespace ibse {

// For loops that the compiler does not vectorise by itself. Pass it by reference.
using Quad = double __attribute__((vector_size(4 * sizeof(double))));

// Neither needs its memory aligned.
template <typename Vector>
IBSE_INLINE void load(const double* source, Vector& target) {
  std::memcpy(&target, source, sizeof(Vector));
}

template <typename Vector>
IBSE_INLINE void store(const Vector& source, double* target) {
  std::memcpy(target, &source, sizeof(Vector));
}

}  // namespace ibse
