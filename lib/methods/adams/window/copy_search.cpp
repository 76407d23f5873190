#include "methods/adams/window/copy_search.hpp"

#include <bit>
#include <cmath>

#include "methods/adams/tuning.hpp"

namespace ridc {
namespace {

// Evenly spread in [0, 1), and in step with no layout.
double scattered(std::int64_t number) {
  return std::fmod(static_cast<double>(number) * 0.6180339887498949, 1.0);
}

// A component's number in the last bits of its value, which a copy carries along.
class Tags {
 public:
  explicit Tags(std::int64_t total_n)
      : total_n_(total_n), bits_(std::bit_width(static_cast<std::uint64_t>(total_n))) {}

  double tagged(double value, std::int64_t component) const {
    // Some processors flush a subnormal number to zero.
    const auto bits = std::bit_cast<std::uint64_t>(std::isnormal(value) ? value : 0x1p-400);
    return std::bit_cast<double>((bits & ~mask()) | (kMark << bits_) |
                                 static_cast<std::uint64_t>(component));
  }

  // -1 if it has no tag.
  double component(double value) const {
    const std::uint64_t tag = (std::bit_cast<std::uint64_t>(value) & mask()) ^ (kMark << bits_);
    return tag < static_cast<std::uint64_t>(total_n_) ? static_cast<double>(tag) : -1;
  }

 private:
  // Few other values have it above the number, so that there are few candidates to rule out.
  static constexpr std::uint64_t kMark = 0xb5;

  std::uint64_t mask() const { return (std::uint64_t{0x100} << bits_) - 1; }

  std::int64_t total_n_;
  unsigned bits_;
};

// Keeps the candidates that are exact copies, and whose sources are no positions themselves.
void sift(LevelContext& context, const Vec& state, const Vec& slope, const Vec& sources,
          Copies& copies) {
  copies.assign(sources.data());
  copies.for_each(state.data(), [&](int position, const double* values, int length) {
    for (int i = 0; i < length; ++i) {
      if (slope.data()[position + i] != values[i]) sources.data()[position + i] = -1;
    }
  });
  const Vec exact = context.vector();
  std::copy_n(sources.data(), context.n(), exact.data());
  copies.for_each(exact.data(), [&](int position, const double* their_sources, int length) {
    for (int i = 0; i < length; ++i) {
      if (their_sources[i] >= 0) sources.data()[position + i] = -1;
    }
  });
  copies.assign(sources.data());
}

// A position's error is judged by its source's, so an infinite atol there would free both.
bool has_uncontrolled_source(LevelContext& context, const Copies& copies) {
  const Vec atols = context.vector();
  for (std::size_t i = 0; i < context.n(); ++i) atols.data()[i] = context.tolerance.of(i, 0);
  bool found = false;
  copies.for_each_in_turn(atols.data(), [&](int position, const double* of_sources, int length) {
    for (int i = 0; i < length; ++i)
      found |= std::isinf(of_sources[i]) && !std::isinf(atols.data()[position + i]);
  });
  return context.largest_of_all(found ? 1 : 0) > 0;
}

// The largest rate at which the components that are no positions act on each other's slopes.
double coupling(LevelContext& context, double t, const Vec& state, const Vec& slope,
                const Vec& sources) {
  const double* y = state.data();
  const auto shift = [&](std::size_t i) {
    if (sources.data()[i] >= 0) return 0.0;
    const double tolerance = context.tolerance.of(i, y[i]);
    return std::isinf(tolerance) ? adams::kUncontrolledShift * std::abs(y[i])
                                 : tolerance + 1e-10 * std::abs(y[i]);
  };
  const Vec shifted = context.vector();
  for (std::size_t i = 0; i < context.n(); ++i) {
    const auto number = context.problem().first_component + static_cast<std::int64_t>(i);
    shifted.data()[i] = y[i] + shift(i) * (0.25 + scattered(number));
  }
  const Vec changed = context.slope(t, shifted);
  double rate = 0;
  for (std::size_t i = 0; i < context.n(); ++i) {
    if (shift(i) > 0)
      rate = std::max(rate, std::abs(changed.data()[i] - slope.data()[i]) / shift(i));
  }
  return context.agree() ? context.largest_of_all(rate) : kInfinity;
}

}  // namespace

bool may_have_copies(LevelContext& context, const Node& node) {
  const Problem& problem = context.problem();
  const std::int64_t count = std::min(problem.total_n, adams::kSampledComponents);
  const auto n = static_cast<std::int64_t>(problem.n);
  std::array<double, adams::kSampledComponents> samples{};
  for (std::int64_t j = 0; j < count; ++j) {
    const std::int64_t number =
        count < adams::kSampledComponents
            ? j
            : static_cast<std::int64_t>(scattered(j) * static_cast<double>(problem.total_n));
    const std::int64_t i = number - problem.first_component;
    samples[j] = i >= 0 && i < n ? node.f.data()[i] : -kInfinity;
  }
  if (context.reducer() != nullptr) context.reducer()->max(samples);
  std::array<double, adams::kSampledComponents> found{};
  const double* y = node.y.data();
  for (std::int64_t j = 0; j < count; ++j)
    found[j] = std::find(y, y + n, samples[j]) != y + n ? 1 : 0;
  if (context.reducer() != nullptr) context.reducer()->max(found);
  return problem.total_n > 1 && 8 * std::ranges::count(found, 1.0) >= count;
}

void find_copies(LevelContext& context, const Node& node, double reach, Copies& copies) {
  const Problem& problem = context.problem();
  const Tags tags(problem.total_n);
  const Vec state = context.vector();
  for (std::size_t i = 0; i < problem.n; ++i) {
    state.data()[i] =
        tags.tagged(node.y.data()[i], problem.first_component + static_cast<std::int64_t>(i));
  }
  copies.clear();
  const Vec slope = context.slope(node.t, state);
  if (!context.agree()) return;
  const Vec sources = context.vector();
  std::transform(slope.data(), slope.data() + problem.n, sources.data(),
                 [&](double value) { return tags.component(value); });
  sift(context, state, slope, sources, copies);
  if (4 * copies.count() < problem.total_n || has_uncontrolled_source(context, copies) ||
      reach * coupling(context, node.t, state, slope, sources) > adams::kLargestCoupling) {
    copies.clear();
  }
}

}  // namespace ridc
