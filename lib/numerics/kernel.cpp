#include "numerics/kernel.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

#include "platform/registers.hpp"

namespace ridc {

struct Pass {
  std::size_t begin;
  std::size_t end;
  const Combination* sum;
  double* state;
  const double* old_state;
  const Tolerance* tolerance;
};

namespace {

constexpr std::size_t kSmallestPiece = 256;

// The loops for registers of `Width` doubles, over the first `Lanes` doubles of each line. They
// take the instruction set of their caller.
template <int Width, int Lanes>
struct Loops {
  using Pack = typename Register<Width>::Pack;
  static constexpr int kPacks = Lanes / Width;

  // Not the one for a Quad, whose looser alignment a template would lose.
  [[gnu::always_inline]] static void load(Pack& pack, const double* from) {
    __builtin_memcpy(&pack, from, sizeof(Pack));
  }

  template <bool Relative, int Rows, int Packs>
  [[gnu::always_inline]] static void add_term(const Combination& sum, int term, std::size_t i,
                                              Pack (&sums)[Rows][Packs]) {
    constexpr std::size_t kPrefetchAhead = 12 * kLineDoubles;
    const double* from = sum.vectors[term] + i;
    for (int line = 0; line < Packs * Width / static_cast<int>(kLineDoubles); ++line) {
      __builtin_prefetch(from + kPrefetchAhead + line * kLineDoubles);
    }
#pragma GCC unroll 8
    for (std::ptrdiff_t p = 0; p < Packs; ++p) {
      Pack x;
      load(x, from + p * Width);
      if constexpr (Relative) {
        Pack base;
        load(base, sum.base + i + p * Width);
        x -= base;
      }
#pragma GCC unroll 4
      for (int row = 0; row < Rows; ++row) add_product(sums[row][p], sum.weights[term][row], x);
    }
  }

  template <int Rows, int Packs>
  [[gnu::always_inline]] static void accumulate(const Pass& pass, std::size_t i,
                                                Pack (&sums)[Rows][Packs]) {
    const Combination& sum = *pass.sum;
    int term = 0;
    for (; term < sum.relative_terms; ++term) add_term<true>(sum, term, i, sums);
    for (; term < sum.count; ++term) add_term<false>(sum, term, i, sums);
    if (pass.state == nullptr) return;
#pragma GCC unroll 8
    for (std::ptrdiff_t p = 0; p < Packs; ++p) {
      const Pack x = sums[0][p];
      __builtin_memcpy(pass.state + i + p * Width, &x, sizeof(Pack));
    }
  }

  [[gnu::always_inline]] static void combine(const Pass& pass) {
    std::size_t i = pass.begin;
    // Two lines at a time hide the latency of the additions.
    for (; Lanes == kLineDoubles && i + 2 * kLineDoubles <= pass.end; i += 2 * kLineDoubles) {
      Pack sums[1][2 * kPacks] = {};
      accumulate(pass, i, sums);
    }
    if (i < pass.end) {
      Pack sums[1][kPacks] = {};
      accumulate(pass, i, sums);
    }
  }

  [[gnu::always_inline]] static void inverse_scale(const Pass& pass, std::size_t i,
                                                   const Pack& state, Pack& inverse) {
    const Tolerance& tolerance = *pass.tolerance;
    Pack old;
    Pack profile = Pack{} + 1.0;
    load(old, pass.old_state + i);
    if (tolerance.atol_profile != nullptr) load(profile, tolerance.atol_profile + i);
    const Pack old_size = old > -old ? old : -old;
    const Pack new_size = state > -state ? state : -state;
    Pack size = old_size > new_size ? old_size : new_size;
    if (tolerance.rtol_profile != nullptr) {
      load(old, tolerance.rtol_profile + i);
      size *= old;
    }
    inverse = 1.0 / (tolerance.atol * profile + tolerance.rtol * size +
                     std::numeric_limits<double>::min());
  }

  // `poison` turns NaN once a state or an estimate is not finite; a maximum would lose that.
  template <int Lines, int Rows>
  [[gnu::always_inline]] static void measure_lines(const Pass& pass, std::size_t i,
                                                   Pack (&totals)[Rows][kPacks], Pack& poison) {
    const bool largest = pass.tolerance->norm == Norm::max;
    Pack sums[1 + Rows][Lines * kPacks] = {};
    accumulate(pass, i, sums);
#pragma GCC unroll 4
    for (std::size_t p = 0; p < Lines * kPacks; ++p) {
      Pack inverse;
      inverse_scale(pass, i + p * Width, sums[0][p], inverse);
      add_product(poison, 0, sums[0][p]);
      add_product(poison, 0, sums[1][p]);
#pragma GCC unroll 3
      for (int row = 0; row < Rows; ++row) {
        const Pack scaled = sums[1 + row][p] * inverse;
        const Pack square = scaled * scaled;
        Pack& total = totals[row][p % kPacks];
        total = largest ? (square > total ? square : total) : total + square;
      }
    }
  }

  template <int Rows>
  [[gnu::always_inline]] static ErrorSizes measure(const Pass& pass) {
    const bool largest = pass.tolerance->norm == Norm::max;
    Pack totals[Rows][kPacks] = {};
    Pack poison = {};
    std::size_t i = pass.begin;
    constexpr int kLines = std::max(8 / ((1 + Rows) * kPacks), 1);  // eight sums hide the latency
    for (; Lanes == kLineDoubles && i + kLines * kLineDoubles <= pass.end;
         i += kLines * kLineDoubles) {
      measure_lines<kLines>(pass, i, totals, poison);
    }
    for (; i < pass.end; i += kLineDoubles) measure_lines<1>(pass, i, totals, poison);
    ErrorSizes sizes{};
    for (int row = 0; row < Rows; ++row) {
      for (std::size_t lane = 0; lane < Lanes; ++lane) {
        const double total = totals[row][lane / Width][lane % Width];
        sizes[row] = largest ? std::max(sizes[row], total) : sizes[row] + total;
      }
    }
    for (int lane = 0; lane < Width; ++lane) {
      if (poison[lane] != 0) sizes.fill(std::numeric_limits<double>::infinity());
    }
    return sizes;
  }
};

// Its top bit is set unless the value is finite. It vectorises, and raises no floating-point
// exception.
[[gnu::always_inline]] inline std::uint64_t carry_of(double value) {
  constexpr std::uint64_t kExponent = 0x7ffULL << 52U;
  constexpr std::uint64_t kExponentUnit = 1ULL << 52U;
  return (std::bit_cast<std::uint64_t>(value) & kExponent) + kExponentUnit;
}

[[gnu::always_inline]] inline bool all_finite(const double* vector, std::size_t n) {
  std::uint64_t carries = 0;
  for (std::size_t i = 0; i < n; ++i) carries |= carry_of(vector[i]);
  return carries >> 63U == 0;
}

template <class Body>
void for_each_chunk(std::size_t begin, std::size_t end, const std::uint8_t* skipped,
                    const Body& body) {
  while (begin < end) {
    const std::size_t chunk = begin / Kernel::kChunk;
    const std::size_t next = std::min((chunk + 1) * Kernel::kChunk, end);
    if (skipped == nullptr || skipped[chunk] == 0) body(begin, next);
    begin = next;
  }
}

// A target attribute cannot be a template argument.
#define RIDC_DEFINE_ROUTINES(Name, width, lanes, instructions)                      \
  struct Name {                                                                     \
    using Body = Loops<width, lanes>;                                               \
    [[instructions]] static void combine(const Pass& pass) { Body::combine(pass); } \
    template <int Rows>                                                             \
    [[instructions]] static ErrorSizes measure(const Pass& pass) {                  \
      return Body::measure<Rows>(pass);                                             \
    }                                                                               \
    [[instructions]] static bool finite(const double* v, std::size_t n) {           \
      return all_finite(v, n);                                                      \
    }                                                                               \
  }

RIDC_DEFINE_ROUTINES(Baseline, 2, kLineDoubles, );
RIDC_DEFINE_ROUTINES(Narrow, kAvx2Width, kQuad, RIDC_TARGET_AVX2);
RIDC_DEFINE_ROUTINES(Avx2, kAvx2Width, kLineDoubles, RIDC_TARGET_AVX2);
RIDC_DEFINE_ROUTINES(Avx512, kAvx512Width, kLineDoubles, RIDC_TARGET_AVX512);

}  // namespace

struct Kernel::Routines {
  void (*combine)(const Pass&);
  ErrorSizes (*measure_one)(const Pass&);
  ErrorSizes (*measure_three)(const Pass&);
  bool (*finite)(const double*, std::size_t);

  template <class Set>
  static constexpr Routines of() {
    return {Set::combine, Set::template measure<1>, Set::template measure<3>, Set::finite};
  }
};

Kernel::Kernel(std::size_t n, Helpers* helpers, InstructionSet instructions)
    : n_(n),
      padded_n_(padded(n)),
      piece_size_(std::max(padded(padded_n_ / Helpers::kMaxPieces + 1), kSmallestPiece)),
      pieces_(static_cast<int>((padded_n_ + piece_size_ - 1) / piece_size_)),
      helpers_(helpers) {
  static constexpr std::array kRoutines = {Routines::of<Baseline>(), Routines::of<Avx2>(),
                                           Routines::of<Avx512>()};
  static constexpr Routines kNarrow = Routines::of<Narrow>();
  const bool narrow = n <= kQuad && instructions != InstructionSet::baseline;
  routines_ = narrow ? &kNarrow : &kRoutines.at(static_cast<std::size_t>(instructions));
}

void Kernel::combine(const Combination& sum, double* state) const {
  if (pieces_ == 1) return routines_->combine({0, padded_n_, &sum, state, nullptr, nullptr});
  for_each_piece([&](int /*piece*/, std::size_t begin, std::size_t end) {
    routines_->combine({begin, end, &sum, state, nullptr, nullptr});
  });
}

void Kernel::combine_all(const Combination* sums, std::span<const Vec> results,
                         const std::uint8_t* skipped_chunks) const {
  const auto form = [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = 0; row < results.size(); ++row)
      routines_->combine({begin, end, &sums[row], results[row].data(), nullptr, nullptr});
  };
  if (pieces_ == 1) return form(0, padded_n_);
  for_each_piece([&](int /*piece*/, std::size_t begin, std::size_t end) {
    for_each_chunk(begin, end, skipped_chunks, form);
  });
}

ErrorSizes Kernel::measure(const Combination& sum, double* state, int rows, const double* old_state,
                           const Tolerance& tolerance, const std::uint8_t* skipped_chunks) const {
  const auto routine = rows == 1 ? routines_->measure_one : routines_->measure_three;
  if (pieces_ == 1) return routine({0, padded_n_, &sum, state, old_state, &tolerance});
  std::array<ErrorSizes, Helpers::kMaxPieces> parts;
  const auto merge = [&](ErrorSizes& sizes, const ErrorSizes& part) {
    for (int row = 0; row < rows; ++row) {
      sizes[row] =
          tolerance.norm == Norm::max ? std::max(sizes[row], part[row]) : sizes[row] + part[row];
    }
  };
  for_each_piece([&](int piece, std::size_t begin, std::size_t end) {
    ErrorSizes own{};
    const auto take = [&](std::size_t from, std::size_t to) {
      merge(own, routine({from, to, &sum, state, old_state, &tolerance}));
    };
    skipped_chunks == nullptr ? take(begin, end) : for_each_chunk(begin, end, skipped_chunks, take);
    parts[piece] = own;
  });
  ErrorSizes sizes{};
  for (int piece = 0; piece < pieces_; ++piece) merge(sizes, parts[piece]);
  return sizes;
}

bool Kernel::is_finite(const double* vector) const {
  if (n_ == 0 || n_ > kLineDoubles) return routines_->finite(vector, padded_n_);
  // A wide load would wait for the single stores that have just filled a short vector.
  const auto carries = [values = static_cast<const volatile double*>(vector)](int first) {
    return (carry_of(values[first]) | carry_of(values[first + 1])) |
           (carry_of(values[first + 2]) | carry_of(values[first + 3]));
  };
  return (n_ > kQuad ? carries(0) | carries(kQuad) : carries(0)) >> 63U == 0;
}

std::ptrdiff_t Kernel::find_not_finite(const double* vector) const {
  if (is_finite(vector)) return -1;
  for (std::size_t i = 0; i < n_; ++i) {
    if (!std::isfinite(vector[i])) return static_cast<std::ptrdiff_t>(i);
  }
  return -1;
}

}  // namespace ridc
