#include "legacy/thread_check.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <chrono>
#include <map>
#include <mutex>
#include <optional>

#include "legacy/options.hpp"

namespace ridc::legacy {
namespace {

using State = std::vector<double>;

// It keeps every sign, since most domains end at zero.
State nearby(const double* y, std::size_t n, const Tolerances& tolerances) {
  State other(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double share = 1e-3 * (1 + static_cast<double>(i % 7) / 7);
    other[i] = y[i] != 0 ? y[i] * (1 - share) : share * std::min(tolerances.weight(i, 0), 1.0);
  }
  return other;
}

// An F that sums on threads of its own may round differently each time.
std::optional<std::size_t> first_difference(const State& a, const State& b) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    const bool is_same = a[i] == b[i] || (std::isnan(a[i]) && std::isnan(b[i])) ||
                         std::abs(a[i] - b[i]) < 1e-11 * std::abs(a[i]);
    if (!is_same) return i;
  }
  return std::nullopt;
}

bool is_due(Rhs f) {
  static std::mutex mutex;
  static std::map<Rhs, std::uint64_t> meetings;
  const std::lock_guard lock(mutex);
  return std::has_single_bit(++meetings[f]);
}

// Two levels of a solver with a trivial problem, so that F meets the threads and level numbers of a
// real run. Each calls it again and again at a point of its own.
class Overlap {
 public:
  Overlap(Model& model, std::array<double, 2> times, std::array<State, 2> states)
      : model_(model), times_(times), states_(std::move(states)) {}

  // The component that differs between two calls one at a time.
  std::optional<std::size_t> take_serial_results() {
    State again(model_.n());
    serial_.fill(again);
    as_first_level([&] {
      for (const int i : {0, 1})
        model_.slope_on_copy(times_[i], states_[i].data(), serial_[i].data());
      model_.slope_on_copy(times_[0], states_[0].data(), again.data());
    });
    return first_difference(serial_[0], again);
  }

  // On a busy machine the threads take turns, and overlap only in bursts that outlast a turn. Each
  // change of turn is then one chance to catch F halfway.
  void run() {
    constexpr int kEnoughOverlaps = 1000;
    for (int steps = 40; steps >= 10 && overlaps < kEnoughOverlaps && wrong_component < 0;
         steps /= 2, burst_ *= 4)
      take(steps);
  }

  std::atomic<int> overlaps = 0;
  std::atomic<std::ptrdiff_t> wrong_component = -1;

 private:
  void take(int steps) {
    const auto burst = [](double /*t*/, const double* /*y*/, double* dydt, void* user) {
      *dydt = 0;
      return static_cast<Overlap*>(user)->call_for_a_while() ? 0 : -1;
    };
    double y = 0;
    ridc_solver* solver = nullptr;
    if (ridc_create(&solver, 1, burst, this, 0, &y) != RIDC_OK) refuse(ridc_last_error(nullptr));
    ridc_set_method(solver, RIDC_EULER, RIDC_EULER, 2);
    ridc_set_fixed_step(solver, 1);
    ridc_set_threads(solver, 2);
    ridc_step_until(solver, steps, nullptr, &y);
    ridc_free(solver);
  }

  bool call_for_a_while() {
    using Clock = std::chrono::steady_clock;
    const int level = ridc_current_level();
    const auto end = Clock::now() + burst_;
    State slope(model_.n());
    ++active_;
    do {
      if (last_caller_.exchange(level) != level && active_ > 1) ++overlaps;
      for (int call = 0; call < 4; ++call) {
        model_.slope_on_copy(times_.at(level), states_.at(level).data(), slope.data());
        if (const auto i = first_difference(serial_[level], slope)) wrong_component = *i;
      }
    } while (wrong_component < 0 && Clock::now() < end);
    --active_;
    return wrong_component < 0;
  }

  Model& model_;
  std::array<double, 2> times_;
  std::array<State, 2> states_;
  std::array<State, 2> serial_;
  std::atomic<int> active_ = 0;
  std::atomic<int> last_caller_ = 0;
  std::chrono::milliseconds burst_{2};
};

}  // namespace

bool works_on_a_copy(Model& model, double t, const double* y, const Tolerances& tolerances) {
  const State other = nearby(y, model.n(), tolerances);
  State in_place(model.n());
  State on_copy(model.n());
  as_first_level([&] {
    model.slope(t, other.data(), in_place.data());
    model.state(y);  // F may reach the caller's Y through COMMON
    model.slope_on_copy(t, other.data(), on_copy.data());
  });
  return !first_difference(in_place, on_copy);
}

void check_threads(const Routines& routines, double t, double t_next, const double* y,
                   const Tolerances& tolerances, const Reporter& reporter) {
  if (!checks_threads() || !is_due(routines.f)) return;
  const auto n = static_cast<std::size_t>(*routines.neq);
  Model model(n);
  model.enter(routines, 0, 2);
  Overlap overlap(model, {t, t + 1e-3 * (t_next - t)}, {State(y, y + n), nearby(y, n, tolerances)});
  if (const auto i = overlap.take_serial_results()) {
    refuse("the thread check finds that F remembers earlier calls: at T = ", t, ", component ",
           *i + 1, " differs between two calls with the same arguments");
  }
  overlap.run();
  if (overlap.wrong_component >= 0) {
    refuse("the thread check finds that F is not safe on threads: at T = ", t, ", component ",
           overlap.wrong_component + 1,
           " changes when calls overlap. Look for scratch in COMMON, SAVE or RPAR");
  }
  if (overlap.overlaps == 0)
    reporter.say_once(
        "the thread check says nothing, since no calls overlapped: it needs two cores");
}

}  // namespace ridc::legacy
