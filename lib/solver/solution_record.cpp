#include "solver/solution_record.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace ridc {
namespace {

constexpr double kWithFixedFlags = 1;
constexpr double kWithChangingFlags = 2;
constexpr std::size_t kRecordHeader = 5;
constexpr std::size_t kRecordedNodes = 16;
constexpr std::size_t kFirstNodeTime = 8;
constexpr std::size_t kFirstNodeVector = kFirstNodeTime + kRecordedNodes;
constexpr std::size_t kRecordedStep = kFirstNodeVector + kRecordedNodes;
constexpr std::size_t kRecordPadding = 8;
static_assert(kMaxStencil == kRecordedNodes && kLineDoubles <= kRecordPadding && kDenseVectors == 4,
              "stored records must still open: add a version");

// At x, of the polynomial with the values `terms` at 0, 1, 2 and so on. Overwrites them.
double truncated_series(std::span<double> terms, double x) {
  for (std::size_t order = 1; order < terms.size(); ++order) {
    for (std::size_t k = terms.size() - 1; k >= order; --k) terms[k] -= terms[k - 1];
  }
  double binomial = 1;
  for (std::size_t k = 1; k < terms.size(); ++k) {
    binomial *= (x - static_cast<double>(k - 1)) / static_cast<double>(k);
    terms[k] = terms[k] == 0 ? 0 : terms[k] * binomial;
  }
  const auto size = [&](std::size_t k) { return std::abs(terms[k]) + std::abs(terms[k + 1]); };
  std::size_t last = 1;
  for (std::size_t k = 2; k + 1 < terms.size(); ++k) last = size(k) < size(last) ? k : last;
  return std::accumulate(terms.data(), &terms[last + 1], 0.0);
}

class RecordReader {
 public:
  RecordReader(std::span<const double> record, std::size_t n) : n_(n), kernel_(n) {
    require(record.size() > kRecordHeader);
    flags_change_ = record[0] == kWithChangingFlags;
    if (record[0] != kWithFixedFlags && !flags_change_) {
      throw Error(RIDC_ERR_ARGUMENT,
                  text("the record has version ", record[0], ", which this libridc cannot read"));
    }
    if (record[1] != static_cast<double>(n))
      throw Error(RIDC_ERR_ARGUMENT, text("n is ", n, ", but the record's is ", record[1]));
    const std::size_t flagged = index(record[2], flags_change_ ? record.size() : n + 1);
    steps_ = index(record[3], record.size() / kRecordedStep + 1);
    vectors_ = index(record[4], n > 0 ? record.size() / n + 1 : kRecordedStep * steps_);
    const std::size_t before_vectors = kRecordHeader + flagged + kRecordedStep * steps_;
    require(steps_ > 0 && record.size() == before_vectors + vectors_ * n + kRecordPadding);
    flags_ = record.subspan(kRecordHeader, flagged);
    first_step_ = &record[kRecordHeader + flagged];
    first_vector_ = &record[before_vectors];
    padded_state_.resize(padded(n));
  }

  void evaluate(double t, double* y) {
    const double first = first_step_[0];
    const double last = step(steps_ - 1).last_time();
    if (before(t, first, direction())) {
      extrapolate(t, first, last, step(0), y);
    } else if (before(last, t, direction())) {
      extrapolate(t, last, first, step(steps_ - 1), y);
    } else {
      interpolate(t, y);
    }
    for (const double component : nonnegative_at(t)) {
      double& value = y[index(component, n_)];
      value = std::max(value, 0.0);
    }
  }

 private:
  double direction() const { return first_step_[4] < first_step_[3] ? -1 : 1; }

  std::size_t step_at(double t) const {
    std::size_t found = 0;
    for (std::size_t end = steps_; end - found > 1;) {
      const std::size_t middle = (found + end) / 2;
      (before(first_step_[middle * kRecordedStep], t, direction()) ? found : end) = middle;
    }
    return found;
  }

  std::span<const double> nonnegative_at(double t) const {
    if (!flags_change_) return flags_;
    const std::size_t wanted = step_at(t);
    std::span<const double> found;
    for (auto rest = flags_; !rest.empty(); rest = rest.subspan(2 + found.size())) {
      require(rest.size() >= 2);
      if (index(rest[0], steps_) > wanted) break;
      found = rest.subspan(2, index(rest[1], rest.size() - 1));
    }
    return found;
  }

  void interpolate(double t, double* y) {
    step(step_at(t)).evaluate(t, kernel_, padded_state_.data());
    std::copy_n(padded_state_.data(), n_, y);
  }

  // A step's own polynomial is of high degree, and soon magnifies its round-off beyond all sense.
  // This is Newton's series on a stretch that grows with the distance, cut at its smallest terms.
  void extrapolate(double t, double edge, double far_edge, const Interpolant& nearest, double* y) {
    constexpr std::size_t kSamples = 9;
    const double wanted = std::max(4 * std::abs(t - edge), std::abs(nearest.end - nearest.start));
    const double stretch = std::min(wanted, std::abs(far_edge - edge));
    if (!(stretch > 0)) return interpolate(edge, y);
    const double spacing = std::copysign(stretch, far_edge - edge) / (kSamples - 1);
    std::vector<double> samples(kSamples * n_);
    for (std::size_t k = 0; k < kSamples; ++k)
      interpolate(edge + static_cast<double>(k) * spacing, samples.data() + k * n_);
    for (std::size_t i = 0; i < n_; ++i) {
      std::array<double, kSamples> terms{};
      for (std::size_t k = 0; k < kSamples; ++k) terms[k] = samples[k * n_ + i];
      y[i] = truncated_series(terms, (t - edge) / spacing);
    }
  }

  static void require(bool holds) {
    if (!holds) throw Error(RIDC_ERR_ARGUMENT, "the record is damaged, or of another size");
  }
  static std::size_t index(double value, std::size_t end) {
    require(value >= 0 && value < static_cast<double>(end));
    return static_cast<std::size_t>(value);
  }
  const double* vector(double number) const { return first_vector_ + index(number, vectors_) * n_; }

  Interpolant step(std::size_t number) const {
    using Basis = Interpolant::Basis;
    const double* from = first_step_ + number * kRecordedStep;
    Interpolant result{.basis = static_cast<Basis>(index(from[1], 4)),
                       .clock = {from[2]},
                       .start = from[3],
                       .end = from[4],
                       .start_state = vector(from[5]),
                       .end_state = vector(from[6])};
    const std::size_t nodes = index(from[7], kRecordedNodes + 1);
    require(result.basis != Basis::own || nodes <= 2 + kDenseVectors);
    require(result.basis != Basis::inner_states || nodes == kDenseVectors);
    require(nodes > 0 || result.start == result.end);
    for (std::size_t j = 0; j < nodes; ++j) {
      result.values[j] = vector(from[kFirstNodeVector + j]);
      result.nodes.add(0, from[kFirstNodeTime + j]);
    }
    return result;
  }

  std::size_t n_;
  Kernel kernel_;
  std::vector<double> padded_state_;
  std::size_t steps_;
  std::size_t vectors_;
  bool flags_change_;
  std::span<const double> flags_;
  const double* first_step_;
  const double* first_vector_;
};

// The part of a record that names the non-negative components.
std::vector<std::size_t> recorded_flags(const KeptSolution& kept) {
  if (kept.flag_sets().size() == 1) return kept.flag_sets()[0];
  std::vector<std::size_t> result;
  const auto& pieces = kept.pieces();
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    if (k > 0 && pieces[k].flags == pieces[k - 1].flags) continue;
    const KeptSolution::Components& components = kept.flag_sets()[pieces[k].flags];
    result.push_back(k);
    result.push_back(components.size());
    result.insert(result.end(), components.begin(), components.end());
  }
  return result;
}

}  // namespace

std::size_t record_size(const KeptSolution& kept) {
  return kRecordHeader + recorded_flags(kept).size() + kRecordedStep * kept.pieces().size() +
         kept.n() * kept.vectors().size() + kRecordPadding;
}

void write_record(const KeptSolution& kept, double* record) {
  const auto put = [&](auto value) { *record++ = static_cast<double>(value); };
  std::unordered_map<const double*, std::size_t> numbers;
  numbers.reserve(kept.vectors().size());
  for (const std::vector<double>& vector : kept.vectors())
    numbers.emplace(vector.data(), numbers.size());

  const std::vector<std::size_t> flags = recorded_flags(kept);
  put(kept.flag_sets().size() == 1 ? kWithFixedFlags : kWithChangingFlags);
  for (const std::size_t count :
       {kept.n(), flags.size(), kept.pieces().size(), kept.vectors().size()})
    put(count);
  std::ranges::for_each(flags, put);
  for (const auto& [from, step, flag_set] : kept.pieces()) {
    put(from);
    put(static_cast<int>(step.basis));
    for (const double time : {step.clock.origin, step.start, step.end}) put(time);
    for (const double* state : {step.start_state, step.end_state}) put(numbers.at(state));
    put(step.nodes.count);
    for (int j = 0; j < kMaxStencil; ++j) put(j < step.nodes.count ? step.nodes.t[j] : 0);
    for (int j = 0; j < kMaxStencil; ++j)
      put(j < step.nodes.count ? numbers.at(step.values[j]) : 0);
  }
  for (const std::vector<double>& vector : kept.vectors())
    record = std::copy_n(vector.data(), kept.n(), record);
  std::fill_n(record, kRecordPadding, 0.0);
}

void evaluate_record(std::span<const double> record, std::size_t n, std::span<const double> times,
                     double* states) {
  RecordReader reader(record, n);
  for (std::size_t i = 0; i < times.size(); ++i) reader.evaluate(times[i], states + i * n);
}

}  // namespace ridc
