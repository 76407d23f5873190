// The entry points that change settings. Each checks its own arguments and nothing else.
#include <algorithm>

#include "api/arguments.hpp"
#include "api/handle.hpp"

using namespace ridc;

namespace {

constexpr std::int64_t kLargestCount = std::numeric_limits<std::int64_t>::max();

int one_level(int level) { return within(level, 0, RIDC_MAX_LEVELS - 1, "level"); }

const MethodSpec& method_of(int constant, const char* name) {
  const MethodSpec* spec = find_method(constant);
  if (spec == nullptr) reject(name, " ", constant, " is not a method");
  return *spec;
}

int highest_order() {
  int order = 0;
  for (const auto& [constant, spec] : registered_methods())
    order = std::max(order, spec->predictor.order);
  return order;
}

GridSetting& grid_of(Settings& settings, int level) {
  Structure& structure = settings.structure;
  return level == RIDC_ALL_LEVELS ? structure.grid : structure.level_grids[one_level(level)];
}

std::vector<int> values_or_zeros(const int* values, int count) {
  return values == nullptr ? std::vector<int>(count) : std::vector<int>(values, values + count);
}

}  // namespace

int ridc_set_parameters(ridc_solver* s, int64_t count, const double* p) {
  return guarded(s, [&](Solver& solver) { solver.set_parameters(numbers(p, count, "p")); });
}

int ridc_set_batch(ridc_solver* s, ridc_batch_fn f, void* user) {
  return change(s, [&](Settings& to) { to.batch = {f, user}; });
}

int ridc_set_member_hooks(ridc_solver* s, ridc_member_fn before, ridc_member_fn after, void* user) {
  return change(s, [&](Settings& to) {
    to.before_member = {before, user};
    to.after_member = {after, user};
  });
}

int ridc_set_tol(ridc_solver* s, double rtol, double atol) {
  return change(s, [&](Settings& to) { to.stepping.tolerance = tolerance_pair(rtol, atol); });
}

int ridc_set_atol_vector(ridc_solver* s, const double* atols) {
  return guarded(s, [&](Solver& solver) {
    std::vector<double> values;
    if (atols != nullptr) values.assign(atols, atols + solver.n());
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!(values[i] >= 0)) non_negative(values[i], text("atols[", i, "]").c_str());
    }
    StepSettings& stepping = solver.change_settings().stepping;
    stepping.has_atol_vector = atols != nullptr;
    stepping.atol_by_component = std::move(values);
  });
}

int ridc_set_rtol_vector(ridc_solver* s, const double* rtols) {
  return guarded(s, [&](Solver& solver) {
    std::vector<double> profile;
    double tightest = kInfinity;
    if (rtols != nullptr) {
      if (solver.ranks().place().slices > 1) {
        throw Error(RIDC_ERR_SETTINGS, "ridc_set_rtol_vector cannot work with a state in slices");
      }
      profile.resize(padded(solver.n()));
      for (std::size_t i = 0; i < solver.n(); ++i) {
        if (rtols[i] != 0 && !(rtols[i] >= kSmallestRtol && rtols[i] < kInfinity))
          reject("rtols[", i, "] must be 0, or finite and at least 1e-15; it is ", rtols[i]);
        if (rtols[i] > 0) tightest = std::min(tightest, rtols[i]);
      }
      for (std::size_t i = 0; i < solver.n(); ++i)
        profile[i] = tightest < kInfinity ? std::max(rtols[i], kSmallestRtol) / tightest : 1;
    }
    StepSettings& stepping = solver.change_settings().stepping;
    stepping.rtol_profile = std::move(profile);
    stepping.tightest_rtol = tightest < kInfinity ? tightest : 0;
  });
}

int ridc_set_nonnegative(ridc_solver* s, const int* flags) {
  return guarded(s, [&](Solver& solver) {
    std::vector<std::size_t> components;
    for (std::size_t i = 0; flags != nullptr && i < solver.n(); ++i) {
      if (flags[i] != 0) components.push_back(i);
    }
    StepSettings& stepping = solver.change_settings().stepping;
    stepping.has_nonnegative = flags != nullptr;
    stepping.nonnegative = std::move(components);
  });
}

int ridc_set_level_tol(ridc_solver* s, int level, double rtol, double atol) {
  return change(s, [&](Settings& to) {
    to.stepping.level_tolerances[one_level(level)] = tolerance_pair(rtol, atol);
    to.structure.tolerance_overridden[level] = true;
  });
}

int ridc_set_global_error(ridc_solver* s, int enabled) {
  return guarded(s, [&](Solver& solver) {
    if (enabled != 0 && !solver.settings().structure.global_error && solver.has_moved()) {
      throw Error(RIDC_ERR_SETTINGS,
                  "ridc_set_global_error cannot be turned on after steps without it, whose error "
                  "is unknown; call ridc_reinit first");
    }
    solver.change_settings().structure.global_error = enabled != 0;
  });
}

int ridc_set_threads(ridc_solver* s, int threads) {
  return change(s, [&](Settings& to) {
    to.threads = within(threads, 0, RIDC_MAX_THREADS, "threads");
    to.threads_follow_cores = false;
  });
}

int ridc_set_cores(ridc_solver* s, int cores) {
  return change(s, [&](Settings& to) {
    to.threads = within(cores, 1, RIDC_MAX_THREADS, "cores");
    to.structure.cores = std::min(cores, RIDC_MAX_LEVELS);
    to.threads_follow_cores = true;
  });
}

int ridc_set_copy_detection(ridc_solver* s, int enabled) {
  return change(s, [&](Settings& to) { to.structure.finds_copies = enabled != 0; });
}

int ridc_set_parallel_jacobian(ridc_solver* s, int enabled) {
  return change(s, [&](Settings& to) { to.structure.has_parallel_jacobian = enabled != 0; });
}

int ridc_set_lent_threads(ridc_solver* s, ridc_idle_fn idle, void* user) {
  return change(s, [&](Settings& to) { to.idle = {idle, user}; });
}

int ridc_set_stop_time(ridc_solver* s, double t_stop) {
  return change(s, [&](Settings& to) { to.stop_time = finite(t_stop, "t_stop"); });
}

int ridc_clear_stop_time(ridc_solver* s) {
  return change(s, [](Settings& to) { to.stop_time.reset(); });
}

int ridc_set_first_step(ridc_solver* s, double h) {
  return change(
      s, [&](Settings& to) { to.stepping.first_step = non_negative(h, "the first step h"); });
}

int ridc_set_min_step(ridc_solver* s, double h) {
  return change(
      s, [&](Settings& to) { to.stepping.min_step = non_negative(h, "the smallest step h"); });
}

int ridc_set_max_step(ridc_solver* s, double h) {
  return change(
      s, [&](Settings& to) { to.stepping.max_step = non_negative(h, "the largest step h"); });
}

int ridc_set_step_limit(ridc_solver* s, int64_t steps) {
  return change(s, [&](Settings& to) { to.step_limit = within(steps, 0, kLargestCount, "steps"); });
}

int ridc_set_break_points(ridc_solver* s, int64_t count, const double* times) {
  return change(s, [&](Settings& to) {
    const auto given = finite_array(times, count, "times");
    std::vector<double> points(given.begin(), given.end());
    std::sort(points.begin(), points.end());
    to.stepping.break_points = std::move(points);
  });
}

int ridc_set_fixed_step(ridc_solver* s, double h) {
  return ridc_set_level_fixed_step(s, RIDC_ALL_LEVELS, h);
}

int ridc_set_level_fixed_step(ridc_solver* s, int level, double h) {
  return change(
      s, [&](Settings& to) { grid_of(to, level).step = non_negative(h, "the fixed step h"); });
}

int ridc_set_grid(ridc_solver* s, int level, int64_t count, const double* times) {
  return change(s, [&](Settings& to) {
    const auto points = finite_array(times, count, "times");
    for (std::int64_t i = 1; i < count; ++i) {
      if (before(points[i - 1], points[i], points.back() - points.front())) continue;
      reject("times must be strictly ordered, but times[", i, "] = ", points[i], " follows ",
             points[i - 1]);
    }
    grid_of(to, level).points = std::vector<double>(points.begin(), points.end());
  });
}

int ridc_set_method(ridc_solver* s, int predictor, int corrector, int levels) {
  return change(s, [&](Settings& to) {
    const MethodSpec& first = method_of(predictor, "predictor");
    const MethodSpec& others = method_of(corrector, "corrector");
    if (others.corrector.default_levels == 0)
      reject(others.name, " is a predictor, not a corrector");
    to.structure.levels = within(levels, 0, RIDC_MAX_LEVELS, "levels");
    to.structure.predictor = &first;
    to.structure.corrector = &others;
    to.structure.method_chosen = true;
  });
}

int ridc_set_control(ridc_solver* s, int control) {
  return change(s, [&](Settings& to) {
    to.structure.control = within(control, RIDC_SHARED_GRID, RIDC_ERROR_EQUATION, "control");
  });
}

int ridc_set_max_order(ridc_solver* s, int order) {
  return change(s, [&](Settings& to) {
    to.structure.max_order = within(order, 0, highest_order(), "order");
  });
}

int ridc_set_reset_interval(ridc_solver* s, int64_t steps) {
  return change(s, [&](Settings& to) {
    to.structure.reset_interval = within(steps, 0, kLargestCount, "steps");
  });
}

int ridc_set_adaptive_levels(ridc_solver* s, int max_levels) {
  return change(s, [&](Settings& to) {
    to.structure.max_levels = within(max_levels, 0, RIDC_MAX_LEVELS, "max_levels");
  });
}

int ridc_set_controller(ridc_solver* s, int level, double alpha, double beta) {
  return change(s, [&](Settings& to) {
    if (!(alpha > 0 && alpha <= 1)) reject("alpha must be in (0, 1]; it is ", alpha);
    if (!(finite(beta, "beta") * alpha > 1)) {
      reject("beta must exceed 1 / alpha, or no step could grow; it is ", beta);
    }
    StepSettings& stepping = to.stepping;
    (level == RIDC_ALL_LEVELS ? stepping.controller
                              : stepping.level_controllers[one_level(level)]) =
        ElementaryController{alpha, beta};
  });
}

int ridc_set_window(ridc_solver* s, int nodes) {
  return change(s, [&](Settings& to) {
    to.structure.buffered_nodes = within(nodes, 0, RIDC_MAX_WINDOW, "nodes");
  });
}

int ridc_set_keep_solution(ridc_solver* s, int enabled) {
  return change(s, [&](Settings& to) { to.keep_solution = enabled != 0; });
}

int ridc_set_events(ridc_solver* s, int count, ridc_event_fn g, void* user, const int* directions,
                    const int* terminal) {
  return guarded(s, [&](Solver& solver) {
    if (within(count, 0, RIDC_MAX_SIZE, "count") == 0) return solver.set_events({});
    solver.set_events({{not_null(g, "g"), user},
                       values_or_zeros(directions, count),
                       values_or_zeros(terminal, count)});
  });
}

int ridc_set_event_gaps(ridc_solver* s, int allowed) {
  return guarded(s, [&](Solver& solver) { solver.allow_event_gaps(allowed != 0); });
}

int ridc_set_impulses(ridc_solver* s, int64_t count, const double* times, const int64_t* components,
                      const double* amounts) {
  return guarded(s, [&](Solver& solver) {
    finite_array(times, count, "times");
    finite_array(amounts, count, "amounts");
    std::vector<Impulse> impulses;
    impulses.reserve(count);
    for (std::int64_t k = 0; k < count; ++k) {
      const std::int64_t component = not_null(components, "components")[k];
      if (component < 0 || component >= static_cast<std::int64_t>(solver.n()))
        reject("components[", k, "] is ", component, ", but they count from 0, and n is ",
               solver.n());
      impulses.push_back({times[k], static_cast<std::size_t>(component), amounts[k]});
    }
    // In full, since the order of a sum would show in its bits.
    std::sort(impulses.begin(), impulses.end());
    std::vector<double> distinct = times_of(impulses);
    StepSettings& stepping = solver.change_settings().stepping;
    stepping.impulses = std::move(impulses);
    stepping.impulse_times = std::move(distinct);
  });
}

int ridc_set_event_action(ridc_solver* s, ridc_action_fn action, void* user) {
  return guarded(s, [&](Solver& solver) { solver.set_action({action, user}); });
}

int ridc_set_pure_action(ridc_solver* s, ridc_action_fn pure, void* user) {
  return change(s, [&](Settings& to) { to.pure_action = {pure, user}; });
}

int ridc_set_progress(ridc_solver* s, ridc_progress_fn progress, void* user) {
  return change(s, [&](Settings& to) { to.progress = {progress, user}; });
}

int ridc_set_trace(ridc_solver* s, ridc_trace_fn trace, void* user) {
  return change(s, [&](Settings& to) { to.trace = {trace, user}; });
}
