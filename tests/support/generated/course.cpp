#include "support/generated/course.hpp"

#include <cstring>
#include <iomanip>

#include "support/generated/start_derivative.hpp"
#include "support/handle.hpp"

namespace support {
namespace {

// Far more than a step of any method takes.
constexpr std::int64_t kCallsPerStep = 1000;

// The entries of a matrix that are not zero, in compressed columns.
struct CompressedColumns {
  // The identity follows it, for any `further` components.
  CompressedColumns(const SmallMatrix& matrix, int n, int further = 0) {
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) {
        if (matrix[i + n * j] == 0) continue;
        rows.push_back(i);
        values.push_back(matrix[i + n * j]);
      }
      starts.push_back(std::ssize(rows));
    }
    for (int j = n; j < n + further; ++j) {
      rows.push_back(j);
      values.push_back(1);
      starts.push_back(std::ssize(rows));
    }
  }

  std::vector<std::int64_t> starts = {0};
  std::vector<std::int64_t> rows;
  State values;
};

// The user's program.
class Driver {
 public:
  Driver(const PosedProblem& posed, const Crossings& crossings, Course& course)
      : posed_(posed),
        scenario_(posed.scenario),
        crossings_(crossings),
        course_(course),
        handle_([this](double t, const double* y, double* dydt) { return f(t, y, dydt); },
                with_bystanders(posed.y0, 0), posed.problem.t0),
        derivative_(posed, size(), handle_),
        start_(posed.problem.t0) {
    for (const std::size_t k : posed.outputs) times_.push_back(posed.problem.samples[k].t);
    set_method();
    set_tolerances();
    set_linear_solver();
    set_times();
    set_jumps();
    if (scenario_.batched) ridc_set_batch(handle_, batch, this);
    // A mass matrix changes the levels of a method that switches.
    handle_.require(ridc_get_levels(handle_, &levels_));
  }

  void trace(std::ostream& log) {
    log_ = &log;
    const auto print = [](int level, double t, double h, int accepted, double error,
                          const double* y, void* user) {
      const Driver& self = of(user);
      std::ostream& out = *self.log_;
      out << "level " << level << (accepted != 0 ? " accepted" : " rejected")
          << std::setprecision(15) << " t " << self.posed_.problem.natural_time(t)
          << std::setprecision(3) << " h " << h / self.posed_.problem.time_unit << " error "
          << error << " y" << std::setprecision(12);
      for (int i = 0; i < self.posed_.n; ++i) out << " " << y[i] / self.posed_.units[i];
      out << std::endl;
    };
    ridc_set_trace(handle_, print, this);
  }

  void run() {
    if (scenario_.members > 0) solve_members();
    while (course_.outputs.size() < times_.size() && course_.status == RIDC_OK) {
      const std::int64_t left = scenario_.step_limit - steps();
      ridc_set_step_limit(handle_, std::max<std::int64_t>(left, 1));
      react(advance());
      if (scenario_.checkpoints) handle_.require(handle_.load(handle_.save()));
    }
    if (course_.status == RIDC_OK) measure_bystander();
    course_.steps = steps();
    if (course_.status != RIDC_OK) return;
    has_faulted_ = true;
    course_.status = derivative_.measure(course_.derivative_error);
    if (course_.status != RIDC_OK) course_.message = handle_.message();
  }

  void print_counters(std::ostream& log) const {
    int counter = 0;
    for (const char* name : {"accepted", "rejected", "calls", "Jacobians", "factorisations",
                             "solves", "difference calls", "Newton failures"}) {
      log << name << " " << handle_.count(counter++) << ", ";
    }
    log << "warning: " << ridc_last_warning(handle_) << "\n";
  }

 private:
  static Driver& of(void* user) { return *static_cast<Driver*>(user); }

  std::size_t size() const { return posed_.n + scenario_.bystanders; }
  State with_bystanders(State values, double theirs) const {
    values.resize(size(), theirs);
    return values;
  }
  // Calls `write` on a whole state, and keeps the problem's part.
  template <class Write>
  int read(Components& part, const Write& write) const {
    State whole = with_bystanders({part.begin(), part.begin() + posed_.n}, 0);
    const int status = write(whole.data());
    std::copy_n(whole.begin(), posed_.n, part.begin());
    return status;
  }

  int slope(double t, const double* y, double* dydt) const {
    for (std::size_t i = posed_.n; i < size(); ++i) dydt[i] = -y[i] / posed_.problem.time_unit;
    return posed_.f(t, y, dydt);
  }

  static int batch(int64_t count, const double* t, const double* y, const double*, double* dydt,
                   void* user) {
    const std::size_t n = of(user).size();
    for (int64_t k = 0; k < count; ++k) {
      if (const int status = of(user).f(t[k], y + k * n, dydt + k * n)) return status;
    }
    return 0;
  }

  // The others start nearby, but for one that fails at once.
  void solve_members() {
    const int members = scenario_.members;
    State starts;
    for (int m = members - 1; m >= 0; --m) {
      for (const double value : handle_.y) starts.push_back(m == 2 ? NAN : value * (1 + 1e-3 * m));
    }
    member_states_.resize(members * times_.size() * size());
    std::vector<int> statuses(members);
    ridc_set_step_limit(handle_, scenario_.step_limit);
    ridc_set_threads(handle_, members == 4 ? 2 : 1);
    solves_members_ = true;
    handle_.require(ridc_solve_members(handle_, members, starts.data(), nullptr, std::ssize(times_),
                                       times_.data(), member_states_.data(), statuses.data()));
    solves_members_ = false;
    ridc_set_threads(handle_, scenario_.threads);
    member_status_ = statuses.back();
  }

  void compare_with_member(int status, const State& states) {
    if (!member_status_) return;
    const double* own = &member_states_[member_states_.size() - states.size()];
    course_.differs_as_member =
        std::exchange(member_status_, std::nullopt) != status ||
        std::memcmp(own, states.data(), states.size() * sizeof(double)) != 0;
    course_.differs_as_member &= !course_.spun;
  }

  int f(double t, const double* y, double* dydt) {
    if (solves_members_)
      return ++members_calls_ > kCallsPerStep * scenario_.members * scenario_.step_limit
                 ? -1
                 : slope(t, y, dydt);
    // What only the global error level touches, the solution has still not seen.
    if (!course_.note_call(posed_, t, ridc_current_level() != levels_)) return -1;
    if (scenario_.uncontrolled_component && std::isinf(y[posed_.n - 1]) && std::isfinite(y[0])) {
      course_.saw_infinite_state = true;
    }
    // No shorter step avoids a refusal of the starting point.
    if (scenario_.fault != 0 && !has_faulted_ && course_.calls >= scenario_.faulty_call &&
        (scenario_.fault < 0 || t != start_)) {
      has_faulted_ = true;
      return scenario_.fault;
    }
    return slope(t, y, dydt);
  }

  void set_method() {
    scenario_.method.apply(handle_);
    const auto euler_step = [](double t, double h, double* y, void* user) {
      Components slope{};
      const int status = of(user).f(t, y, slope.data());
      for (int i = 0; i < of(user).posed_.n && status == 0; ++i) y[i] += h * slope[i];
      return status;
    };
    if (scenario_.method.predictor == RIDC_STEPPER) ridc_set_stepper(handle_, euler_step, this);
    handle_.require(ridc_set_threads(handle_, scenario_.threads));
    handle_.require(ridc_set_parallel_jacobian(handle_, scenario_.parallel_jacobian ? 1 : 0));
    handle_.require(ridc_set_global_error(handle_, scenario_.global_error ? 1 : 0));
    if (!posed_.has_mass()) return;
    const CompressedColumns mass(posed_.mass, posed_.n, scenario_.bystanders);
    handle_.require(
        ridc_set_mass_matrix(handle_, mass.starts.data(), mass.rows.data(), mass.values.data()));
  }

  void set_tolerances() {
    handle_.require(ridc_set_tol(handle_, scenario_.rtol, 0));
    handle_.require(
        ridc_set_atol_vector(handle_, with_bystanders(posed_.atols, posed_.atols[0]).data()));
    if (scenario_.tolerance_vectors)
      handle_.require(
          ridc_set_rtol_vector(handle_, with_bystanders(posed_.rtols, posed_.rtols[0]).data()));
    if (!scenario_.nonnegative) return;
    std::vector<int> flags(size());
    std::fill_n(flags.begin(), posed_.problem.n(), 1);
    handle_.require(ridc_set_nonnegative(handle_, flags.data()));
  }

  static int write_jacobian(double t, const double* y, double* values, void* user) {
    const PosedProblem& posed = of(user).posed_;
    const SmallMatrix matrix = posed.jacobian(t, y);
    for (int k = 0; k < posed.n * posed.n; ++k) {
      if (posed.pattern[k] == 0) continue;
      if (posed.scenario.linear == Scenario::Linear::band) {
        const int i = k % posed.n;
        const int j = k / posed.n;
        values[posed.upper + i - j + (posed.lower + posed.upper + 1) * j] = matrix[k];
      } else {
        *values++ = matrix[k];
      }
    }
    return 0;
  }

  static int factorize(double t, const double* y, double gamma, int, void* user) {
    return of(user).posed_.factorize(t, y, gamma, of(user).factors_.at(ridc_current_level())) ? 0
                                                                                              : 1;
  }

  static int solve(double, const double*, double, const double* b, double* x, void* user) {
    of(user).posed_.solve(of(user).factors_.at(ridc_current_level()), b, x);
    return 0;
  }

  void set_linear_solver() {
    using enum Scenario::Linear;
    const ridc_jacobian_fn jacobian =
        scenario_.jacobian == Scenario::Jacobian::differences ? nullptr : write_jacobian;
    const CompressedColumns pattern(posed_.pattern, posed_.n);
    switch (scenario_.linear) {
      case dense:
        return handle_.require(ridc_set_dense_jacobian(handle_, jacobian, this));
      case band:
        return handle_.require(
            ridc_set_banded_jacobian(handle_, posed_.lower, posed_.upper, jacobian, this));
      case sparse:
        return handle_.require(ridc_set_sparse_jacobian(handle_, pattern.starts.data(),
                                                        pattern.rows.data(), jacobian, this));
      case krylov:
        return handle_.require(ridc_set_krylov_solver(handle_, nullptr, nullptr, nullptr));
      case preconditioned:
        return handle_.require(ridc_set_krylov_solver(handle_, factorize, solve, this));
      case user:
        return handle_.require(ridc_set_linear_solver(handle_, factorize, solve, this));
      case unstated:
        return;
    }
  }

  void set_times() {
    if (!posed_.break_points.empty()) {
      handle_.require(ridc_set_break_points(handle_, std::ssize(posed_.break_points),
                                            posed_.break_points.data()));
    }
    if (scenario_.calls == Scenario::Calls::one_each_with_stop_time) {
      handle_.require(ridc_set_stop_time(handle_, times_.back()));
    }
    if (crossings_.levels.empty()) return;
    const auto g = [](double, const double* y, double* values, void* user) {
      of(user).crossings_.evaluate(y, values);
      return 0;
    };
    const int count = static_cast<int>(crossings_.levels.size());
    const std::vector<int> terminal(count, scenario_.events == Scenario::Events::logged ||
                                                   scenario_.events == Scenario::Events::actions
                                               ? 0
                                               : 1);
    handle_.require(ridc_set_event_gaps(handle_, scenario_.event_gaps ? 1 : 0));
    handle_.require(ridc_set_events(handle_, count, g, this, nullptr, terminal.data()));
  }

  double kick() const { return scenario_.bystanders > 0 ? 1e3 * posed_.atols[0] : 0; }

  void set_jumps() {
    Draw draw(scenario_.details);
    for (int k = 0; k < scenario_.impulses; ++k) {
      const double any = start_ + draw.uniform(0, 1) * (times_.back() - start_);
      kicks_.push_back(draw.among({start_, times_[draw.below(times_.size())], any, any, any}));
    }
    const std::vector<std::int64_t> components(kicks_.size(),
                                               static_cast<std::int64_t>(size()) - 1);
    handle_.require(ridc_set_impulses(handle_, std::ssize(kicks_), kicks_.data(), components.data(),
                                      State(kicks_.size(), kick()).data()));
    if (scenario_.events != Scenario::Events::actions) return;
    const auto action = [](int, double, double* y, void* user) {
      y[of(user).size() - 1] += of(user).kick();
      return 0;
    };
    handle_.require(ridc_set_event_action(handle_, action, this));
  }

  // Each kick decays on its own. A restart with ridc_reinit takes none away.
  void measure_bystander() {
    if (kick() == 0 || scenario_.calls == Scenario::Calls::to_tolerance) return;
    std::erase(kicks_, times_.back());
    for (const Course::Root& root : course_.roots) {
      if (scenario_.events == Scenario::Events::actions) kicks_.push_back(root.t);
    }
    double exact = 0;
    for (const double t : kicks_)
      exact += kick() * std::exp((t - times_.back()) / posed_.problem.time_unit);
    ridc_get_state(handle_, nullptr, handle_.y.data());
    course_.bystander_error =
        std::abs(handle_.y.back() - exact) /
        (posed_.atols[0] + 10 * scenario_.rtol * kick() + scenario_.rtol * exact);
  }

  std::int64_t steps() const { return earlier_steps_ + handle_.count(RIDC_ACCEPTED_STEPS, 0); }

  // A restart clears the global error, which then no longer refers to the exact solution.
  bool estimates() const { return scenario_.global_error && course_.restarts.empty(); }

  bool is_flagged(Components& estimate) {
    if (read(estimate, [&](double* error) { return ridc_get_global_error(handle_, error); }) ==
        RIDC_OK)
      return false;
    course_.message = handle_.message();
    return true;
  }

  int advance() {
    if (scenario_.calls == Scenario::Calls::one) return advance_through_outputs();
    Course::Output output;
    const double t_out = times_[course_.outputs.size()];
    const int status = read(output.y, [&](double* y) {
      return scenario_.calls == Scenario::Calls::to_tolerance
                 ? ridc_solve_to_tolerance(handle_, t_out, scenario_.rtol, posed_.atols[0],
                                           &output.t, y, nullptr)
                 : ridc_step_until(handle_, t_out, &output.t, y);
    });
    stop_ = output;
    if (status != RIDC_OK) return status;
    if (estimates()) output.flagged = is_flagged(output.estimate.emplace());
    course_.outputs.push_back(output);
    return status;
  }

  int advance_through_outputs() {
    const std::size_t first = course_.outputs.size();
    const std::size_t count = times_.size() - first;
    State states(count * size(), NAN);
    State errors(states.size());
    std::int64_t written = 0;
    const int status =
        ridc_step_outputs(handle_, static_cast<std::int64_t>(count), &times_[first], states.data(),
                          estimates() ? errors.data() : nullptr, &written);
    compare_with_member(status, states);
    read(stop_.y, [&](double* y) { return ridc_get_state(handle_, &stop_.t, y); });
    const bool has_verdict = estimates() && status == RIDC_OK;
    for (std::int64_t k = 0; k < written; ++k) {
      Course::Output& output = course_.outputs.emplace_back();
      output.t = times_[first + k];
      std::copy_n(&states[k * size()], posed_.n, output.y.begin());
      if (has_verdict)
        std::copy_n(&errors[k * size()], posed_.n, output.estimate.emplace().begin());
      output.flagged = has_verdict && ridc_check_output_error(handle_, k) == RIDC_ERR_UNTRUSTED;
    }
    return status;
  }

  void note_roots() {
    std::int64_t count = 0;
    ridc_get_event_count(handle_, &count);
    for (std::int64_t k = 0; k < count; ++k) {
      Course::Root& root = course_.roots.emplace_back();
      ridc_get_event(handle_, k, &root.which, &root.t, nullptr);
    }
  }

  void react(int status) {
    constexpr std::size_t kMostRestarts = 1000;
    note_roots();
    if (status == RIDC_OK) {
      course_.gave_up_early = course_.gave_up_early || chatters_;
    } else if (status == RIDC_EVENT && course_.restarts.size() < kMostRestarts) {
      course_.stops.push_back(stop_);
      course_.note_restart(posed_, stop_.t);
      course_.restarts.push_back(start_ = stop_.t);
      earlier_steps_ = steps();
      ridc_get_state(handle_, nullptr, handle_.y.data());
      handle_.require(ridc_reinit(handle_, stop_.t, handle_.y.data()));
    } else if (status == RIDC_ERR_CALLBACK && scenario_.fault < 0 && has_faulted_ &&
               !has_resumed_) {
      has_resumed_ = true;
      course_.stops.push_back(stop_);
    } else if (status == RIDC_ERR_CHATTER && scenario_.calls != Scenario::Calls::to_tolerance &&
               steps() < scenario_.step_limit && steps() > steps_at_chatter_) {
      // Going on shows whether the step limit could have been met.
      chatters_ = true;
      steps_at_chatter_ = steps();
    } else {
      // The run itself ended at the chatter, whichever budget the going on has then used up.
      const bool was_hopeless = chatters_ && (status == RIDC_ERR_STEP_LIMIT || course_.spun);
      if (was_hopeless && course_.spun.exchange(false)) course_.had_no_calls_left = true;
      course_.status = was_hopeless ? RIDC_ERR_CHATTER : status;
      course_.message = handle_.message();
      // A call that was warned of may have been finished, and the run still not.
      course_.gave_up_early = false;
    }
  }

  const PosedProblem& posed_;
  const Scenario& scenario_;
  const Crossings& crossings_;
  Course& course_;
  Handle handle_;
  StartDerivative derivative_;
  State times_;
  State kicks_;  // the times of the impulses
  std::vector<SmallLu<double>> factors_{RIDC_MAX_LEVELS + 1};
  std::ostream* log_ = nullptr;
  Course::Output stop_;  // of the last call
  double start_;
  int levels_ = 0;
  std::int64_t earlier_steps_ = 0;  // before the last restart
  std::int64_t steps_at_chatter_ = -1;
  State member_states_;
  std::optional<int> member_status_;  // of the last one, until it is compared
  std::atomic<std::int64_t> members_calls_ = 0;
  bool solves_members_ = false;
  bool chatters_ = false;
  bool has_faulted_ = false;
  bool has_resumed_ = false;
};

}  // namespace

bool Course::note_call(const PosedProblem& posed, double t, bool is_seen) {
  const auto& pulses = posed.problem.model().pulses;
  const double time = posed.problem.natural_time(t);
  const auto next = std::ranges::upper_bound(pulses, time, {}, &std::pair<double, double>::second);
  if (is_seen && next != pulses.end() && time > next->first) {
    // With derivatives, a lone call is that of their search for switches, which no step sees.
    const bool may_be_search = posed.scenario.derivative != Scenario::Derivative::none &&
                               ++calls_in_pulses[next - pulses.begin()] == 1;
    if (!may_be_search)
      pulses_touched[next - pulses.begin()].store(true, std::memory_order_relaxed);
  }
  if (++calls > kCallsPerStep * posed.scenario.step_limit) spun = true;
  return !spun;
}

void Course::note_restart(const PosedProblem& posed, double t) {
  const auto& pulses = posed.problem.model().pulses;
  const double time = posed.problem.natural_time(t);
  for (std::size_t k = 0; k < pulses.size(); ++k) {
    if (pulses[k].first < time && time < pulses[k].second && !pulses_touched[k])
      pulses_restarted_in.push_back(k);
    if (pulses[k].first >= time) pulses_touched[k] = false;
  }
}

void solve_with_ridc(const PosedProblem& posed, const Crossings& crossings, Course& course,
                     std::ostream* log, bool traces) {
  Driver driver(posed, crossings, course);
  if (log != nullptr && traces) driver.trace(*log);
  driver.run();
  for (const std::size_t k : course.pulses_restarted_in) course.pulses_touched[k] = false;
  if (log != nullptr) driver.print_counters(*log);
}

}  // namespace support
