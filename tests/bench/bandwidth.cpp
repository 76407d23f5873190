#include <algorithm>

#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "numerics/kernel.hpp"
#include "numerics/vector_pool.hpp"

namespace bench {
namespace {

constexpr std::size_t kSize = 1000000;
constexpr int kTerms = 12;

// The kernel's traffic, with the least arithmetic that keeps the compiler from dropping it.
#if defined(__x86_64__)
[[gnu::target_clones("avx512f", "avx2", "default")]]
#endif
void plain_sum(const ridc::Combination& sum, double* out) {
  const auto terms = sum.vectors;
#pragma omp simd
  for (std::size_t i = 0; i < kSize; ++i) {
    double total = 0;
    for (int j = 0; j < kTerms; ++j) total += terms[j][i];
    out[i] = total;
  }
}

}  // namespace

// On one core, over the vectors of an order-9 step at n = 1e6.
void bandwidth() {
  ridc::VectorPool pool(kSize, kTerms + 1);
  std::vector<ridc::Vec> vectors;
  ridc::Combination sum;
  for (int j = 0; j <= kTerms; ++j) {
    std::fill_n(vectors.emplace_back(pool.acquire()).data(), kSize, 1.0);
    if (j < kTerms) sum.add(vectors[j].data(), 0.1, 0.2, 0.3, 0.4);
  }
  double* out = vectors[kTerms].data();
  const auto gigabytes_per_second = [](const std::function<void()>& pass) {
    return 1e-9 * (kTerms + 1) * kSize * sizeof(double) / best_seconds(pass, 0.5);
  };
  const double machine = gigabytes_per_second([&] { plain_sum(sum, out); });

  const Report report("bandwidth", {"pass", "GB/s", "share of the plain sum's"});
  const auto row = [&](const char* name, double speed) {
    report.row({name, fixed(speed, 1), fixed(100 * speed / machine, 0) + "%"});
  };
  const ridc::Kernel kernel(kSize);
  const auto measure = [&](int rows) {
    return gigabytes_per_second([&] { kernel.measure(sum, out, rows, sum.vectors[0], {1, 1}); });
  };
  row("a plain sum of the same vectors", machine);
  row("the prediction", gigabytes_per_second([&] { kernel.combine(sum, out); }));
  row("the correction with its error", measure(1));
  row("the same with the errors of two more orders (one step in three)", measure(3));
}

}  // namespace bench
