#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <cstddef>
#include <string>
#include <vector>

/// Compiles a function of plain loops once for each instruction set, and picks one when the program starts.
/// The build forbids fusing a*b + c, so every version gives the same bits.
#if !defined(__x86_64__) || defined(__clang__) || defined(__SANITIZE_ADDRESS__)
#define SWEEPSIM_VECTORISED
#elif defined(SWEEPSIM_NO_AVX512)
#define SWEEPSIM_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define SWEEPSIM_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#endif

namespace sweepsim::field {

/// Kernels have no scalar tail: they may read and write this many values past an array's end.
inline constexpr std::size_t padding = 32;

/// A count rounded up to whole vectors, which spares a loop its tail.
constexpr std::size_t in_whole_vectors(std::size_t count) { return (count + 7) / 8 * 8; }

/// Working storage that starts on a cache line.
using Buffer = std::vector<double, boost::alignment::aligned_allocator<double, 64>>;

/// The instruction set in use, such as "AVX2".
std::string simd_name();

/// All processors with a fused multiply-add give the same bits. If one rank lacks it, all must avoid it.
bool simd_fuses();
void avoid_fused_simd();
/// Restricts the kernels to vectors of at most 256 bits, or lifts every restriction.
void avoid_wide_simd(bool avoid);

}  // namespace sweepsim::field
