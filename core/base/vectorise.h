#pragma once

// Compiles a hot loop for AVX-512 and AVX2 too, chosen at load time, so that one binary runs
// everywhere. Such a function must not throw. ThreadSanitizer cannot start with load-time dispatch.
#if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(__SANITIZE_THREAD__)
#define IBSE_VECTORISED \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define IBSE_VECTORISED
#endif
