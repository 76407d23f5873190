#pragma once

namespace ridc {

// AVX2 and AVX-512 give the same bits, since lanes are summed in one order. The baseline is NEON on
// ARM. On x86 it has no fused multiply-add, and rounds differently.
enum class InstructionSet { baseline, avx2, avx512 };

inline InstructionSet best_instruction_set() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) return InstructionSet::avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return InstructionSet::avx2;
#endif
  return InstructionSet::baseline;
}

// In a loop that waits for another core.
inline void spin_hint() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("isb");  // it waits about as long as a pause, where yield does nothing on most cores
#endif
}

// Four doubles. Pass it by reference: by value, its place depends on the instruction set.
constexpr int kQuad = 4;
using Quad [[gnu::vector_size(kQuad * sizeof(double)), gnu::aligned(16)]] = double;

inline void load(Quad& quad, const double* from) { __builtin_memcpy(&quad, from, sizeof quad); }
inline void store(double* to, const Quad& quad) { __builtin_memcpy(to, &quad, sizeof quad); }
inline void magnitude(Quad& size, const Quad& quad) {
  using Bits [[gnu::vector_size(sizeof(Quad))]] = long long;
  size = reinterpret_cast<Quad>(reinterpret_cast<Bits>(quad) & __LONG_LONG_MAX__);
}
inline double lane_max(const Quad& quad) {
  const auto larger = [](double a, double b) { return a > b ? a : b; };
  return larger(larger(quad[0], quad[2]), larger(quad[1], quad[3]));
}
inline double lane_sum(const Quad& quad) { return (quad[0] + quad[2]) + (quad[1] + quad[3]); }

#if defined(__x86_64__)
template <class Body>
[[gnu::target("avx2"), gnu::flatten]] auto with_avx2(const Body& body) {
  return body();
}
#endif

// Runs `body` with a Quad to a register, if the processor can.
template <class Body>
auto vectorized(const Body& body) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) return with_avx2(body);
#endif
  return body();
}

}  // namespace ridc
