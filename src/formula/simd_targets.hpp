#pragma once

// The instruction sets for which Highway need not compile a file of kernels. Instrumenting one takes minutes.
// The bits below HWY_AVX3 are its later variants, which differ between Highway's releases.
#if defined(__SANITIZE_ADDRESS__) || defined(SWEEPSIM_NO_AVX512)
#define SWEEPSIM_WIDEST_TARGETS (2 * HWY_AVX3 - 1)
#else
#define SWEEPSIM_WIDEST_TARGETS (HWY_AVX3 - 1)
#endif
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | SWEEPSIM_WIDEST_TARGETS | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
