#pragma once

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

// The vector registers of the kernel, and their multiply-add.
namespace ridc {

template <int Width>
struct Register {
  using Pack [[gnu::vector_size(Width * sizeof(double))]] = double;
};

inline void add_product(Register<2>::Pack& sum, double weight, const Register<2>::Pack& x) {
#if defined(__aarch64__)
  sum = vfmaq_n_f64(sum, x, weight);
#else
  sum += weight * x;
#endif
}

// For each wider instruction set, its attribute and the doubles in its registers. Where there is no
// such set, the baseline stands in.
#if defined(__x86_64__)
#define RIDC_TARGET_AVX2 gnu::target("avx2,fma")
#define RIDC_TARGET_AVX512 gnu::target("avx512f")
constexpr int kAvx2Width = 4;
constexpr int kAvx512Width = 8;

[[RIDC_TARGET_AVX2]] inline void add_product(__m256d& sum, double weight, const __m256d& x) {
  sum = _mm256_fmadd_pd(_mm256_set1_pd(weight), x, sum);
}

[[RIDC_TARGET_AVX512]] inline void add_product(__m512d& sum, double weight, const __m512d& x) {
  sum = _mm512_fmadd_pd(_mm512_set1_pd(weight), x, sum);
}
#else
#define RIDC_TARGET_AVX2
#define RIDC_TARGET_AVX512
constexpr int kAvx2Width = 2;
constexpr int kAvx512Width = 2;
#endif

}  // namespace ridc
