#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "numerics/error.hpp"
#include "numerics/helpers.hpp"
#include "numerics/lanes.hpp"
#include "numerics/vector_pool.hpp"
#include "numerics/weights.hpp"
#include "platform/instruction_set.hpp"

namespace ridc {

constexpr int kErrorRows = 3;
using ErrorSizes = std::array<double, kErrorRows>;

// One weighted sum of vectors that gives a state, and up to three that give error estimates.
struct Combination {
  // The longest sum, a corrector's estimate on its own grid, has four stencils and a few vectors.
  static constexpr int kMaxTerms = 4 * kMaxStencil + 8;

  static Combination difference(const double* a, const double* b) {
    Combination sum;
    sum.add(a, 1);
    sum.add(b, -1);
    return sum;
  }

  // Small terms go first and the old state last, so that it is rounded once.
  void add(const double* vector, double state, double error = 0, double second_error = 0,
           double third_error = 0) {
    if (count == kMaxTerms) internal_error("a sum has too many terms");
    vectors[count] = vector;
    weights[count++] = {state, error, second_error, third_error};
  }

  // Adds to the state's weight of a vector that may be a term already, to read it only once.
  void merge(const double* vector, double state) {
    for (int term = count - 1; term >= 0; --term) {
      if (vectors[term] != vector) continue;
      weights[term][0] += state;
      return;
    }
    add(vector, state);
  }

  // Takes the terms so far as differences from `vector`.
  void subtract_from_all(const double* vector) {
    base = vector;
    relative_terms = count;
  }

  // For weights that sum to 1 (or to 0 in an error) this leaves the sum as it is, but makes it
  // exact where nothing changes. A term for `vector` itself may be left out.
  void relative_to(const double* vector) {
    subtract_from_all(vector);
    add(vector, 1);
  }

  int count = 0;
  int relative_terms = 0;
  const double* base = nullptr;
  std::array<const double*, kMaxTerms> vectors;
  std::array<std::array<double, 1 + kErrorRows>, kMaxTerms> weights;
};

// The hot loop: one pass over padded vectors, a cache line of each at a time.
class Kernel {
 public:
  // This many components of a dozen vectors stay in the nearest cache. Some calls take a flag for
  // each such chunk, and leave out those that have it set.
  static constexpr std::size_t kChunk = 256;

  explicit Kernel(std::size_t n, Helpers* helpers = nullptr,
                  InstructionSet instructions = best_instruction_set());

  // `state` may be one of the terms.
  void combine(const Combination& sum, double* state) const;

  // Forms a sum for each result, in one pass over memory.
  void combine_all(const Combination* sums, std::span<const Vec> results,
                   const std::uint8_t* skipped_chunks) const;

  // Also measures `rows` (1 or 3) error estimates against atol + rtol * max(|old|, |state|).
  // Gives each one's sum of squares (rms) or largest square (max). `state` may be null.
  ErrorSizes measure(const Combination& sum, double* state, int rows, const double* old_state,
                     const Tolerance& tolerance,
                     const std::uint8_t* skipped_chunks = nullptr) const;

  // Calls body(lanes) for all components; see Lanes. Returns the maximum norms of its rows.
  template <int Rows = 0, class Body>
  std::array<double, Rows> pass(const Body& body) const {
    return pieces_ <= 1 ? pass_over<Rows>(0, n_, body) : pass_by_pieces<Rows>(body);
  }

  bool is_finite(const double* vector) const;
  // The first component that is NaN or Inf, or -1.
  std::ptrdiff_t find_not_finite(const double* vector) const;

  // For passes that are no such sums: calls body(begin, length) on pieces that fit the cache, here
  // or on idle threads. Adds up the arrays that it returns, if any.
  template <class Body>
  auto by_pieces(const Body& body) const;

 private:
  struct Routines;
  template <class Body>
  void for_each_piece(const Body& body) const;
  template <int Rows, class Body>
  [[gnu::noinline]] std::array<double, Rows> pass_by_pieces(const Body& body) const;

  std::size_t n_;
  std::size_t padded_n_;
  // The pieces depend on n alone, so that sums come out the same whoever takes them.
  std::size_t piece_size_;
  int pieces_;
  Helpers* helpers_;
  const Routines* routines_;
};

template <class Body>
void Kernel::for_each_piece(const Body& body) const {
  const auto run = [&](int piece) {
    body(piece, piece * piece_size_, std::min((piece + 1) * piece_size_, padded_n_));
  };
  if (helpers_ == nullptr || pieces_ < 3) {
    for (int piece = 0; piece < pieces_; ++piece) run(piece);
    return;
  }
  helpers_->share_each(pieces_, run);
}

template <int Rows, class Body>
std::array<double, Rows> Kernel::pass_by_pieces(const Body& body) const {
  std::array<std::array<double, Rows>, Helpers::kMaxPieces> parts;
  for_each_piece([&](int piece, std::size_t begin, std::size_t end) {
    parts[piece] = pass_over<Rows>(begin, std::min(end, n_), body);
  });
  std::array<double, Rows> largest{};
  for (int piece = 0; piece < pieces_; ++piece) {
    for (int row = 0; row < Rows; ++row) largest[row] = std::max(largest[row], parts[piece][row]);
  }
  return largest;
}

template <class Body>
auto Kernel::by_pieces(const Body& body) const {
  const auto run = [&](std::size_t begin, std::size_t end) {
    return body(static_cast<std::ptrdiff_t>(begin),
                static_cast<std::ptrdiff_t>(std::min(end, n_) - begin));
  };
  using Sums = decltype(run(0, 0));
  if constexpr (std::is_void_v<Sums>) {
    for_each_piece([&](int /*piece*/, std::size_t begin, std::size_t end) { run(begin, end); });
  } else {
    std::array<Sums, Helpers::kMaxPieces> parts;
    for_each_piece(
        [&](int piece, std::size_t begin, std::size_t end) { parts[piece] = run(begin, end); });
    Sums total{};
    for (int piece = 0; piece < pieces_; ++piece) {
      for (std::size_t i = 0; i < total.size(); ++i) total[i] += parts[piece][i];
    }
    return total;
  }
}

}  // namespace ridc
