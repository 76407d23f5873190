// Usage: gradient_bench [watched] [name ...]. Sensitivities and adjoint gradients against CVODES.
#include <algorithm>
#include <iostream>
#include <memory>

#include "bench/gradients/cvodes.hpp"
#include "bench/measure.hpp"

namespace bench {
namespace {

using support::State;
using Point = Curve::Point;

constexpr std::array kErrors = {1e-4, 1e-7};

struct Method {
  const char* name;
  int constant;
};

std::vector<Method> methods_for(const Model& model) {
  if (model.is_stiff) return {{"`RIDC_BDF`", RIDC_BDF}, {"`RIDC_RADAU`", RIDC_RADAU}};
  return {{"the default", RIDC_ADAMS}, {"`RIDC_DOP853`", RIDC_DOP853}};
}

using Handle = std::unique_ptr<ridc_solver, decltype(&ridc_free)>;

Handle handle_for(const Model& model, int method, double tolerance, int cores = 1) {
  const auto f = [](double t, const double* y, double* dydt, void* user) {
    static_cast<const Model*>(user)->f(t, y, ridc_current_parameters(), dydt);
    return 0;
  };
  ridc_solver* s = nullptr;
  ridc_create(&s, model.n(), f, const_cast<Model*>(&model), 0, model.y0.data());
  ridc_set_method(s, method, method, 0);
  ridc_set_cores(s, cores);
  ridc_set_step_limit(s, kMostSteps);
  ridc_set_tol(s, tolerance, tolerance);
  ridc_set_parameters(s, model.count(), model.p.data());
  if (model.half_band > 0)
    ridc_set_banded_jacobian(s, model.half_band, model.half_band, nullptr, nullptr);
  return {s, ridc_free};
}

// Empty if it fails.
State outputs_of(ridc_solver* s, const Model& model) {
  State states(model.y0.size() * model.outputs);
  const int status =
      ridc_step_outputs(s, model.outputs, model.times().data(), states.data(), nullptr, nullptr);
  return status == RIDC_OK ? states : State();
}

Solution sensitivities_of(ridc_solver* s, const Model& model) {
  ridc_set_sensitivities(s, 1, nullptr);
  if (outputs_of(s, model).empty()) return {};
  const std::size_t size = model.y0.size() * model.p.size();
  Solution solution = {State(size * model.outputs)};
  double* value = solution.y.data();
  for (int output = 0; output < model.outputs; ++output) {
    if (ridc_get_output_sensitivities(s, output, value, nullptr) != RIDC_OK) return {};
    for (const double p : model.p) {
      for (int i = 0; i < model.n(); ++i) *value++ *= p;
    }
  }
  int64_t calls = 0;
  ridc_get_counter(s, RIDC_ALL_LEVELS, RIDC_RHS_CALLS, &calls);
  solution.rounds = static_cast<double>(calls);
  return solution;
}

Contender forward(const Model& model, const Method& method, int cores = 1) {
  return {method.name, [&model, method, cores](const support::Problem&, double tolerance) {
            return sensitivities_of(handle_for(model, method.constant, tolerance, cores).get(),
                                    model);
          }};
}

// Differences stall a solver at some tolerance. Nothing tighter is then tried.
Contender until_stalled(const Contender& own) {
  constexpr double kGrowthOfStall = 4;  // in calls, for one more digit
  struct Tightest {
    double tolerance = 1;
    double calls = 0;
    bool has_stalled = false;
  };
  return {
      own.name,
      [own, last = std::make_shared<Tightest>()](const support::Problem& none, double tolerance) {
        if (last->has_stalled && tolerance <= last->tolerance) return Solution();
        Solution solution = own.solve(none, tolerance);
        if (tolerance >= last->tolerance) return solution;
        const bool stalls = tolerance < 1e-5 &&
                            (solution.y.empty() ||
                             (last->calls > 0 && solution.rounds > kGrowthOfStall * last->calls));
        *last = {tolerance, solution.rounds, stalls};
        return stalls ? Solution() : solution;
      }};
}

// Errors count as shares of the largest exact value.
std::vector<Curve> curves_of(const State& exact, const std::vector<Contender>& all) {
  if (exact.empty()) throw std::runtime_error("the reference has failed");
  const auto scaled = [size = support::max_norm(exact)](State values) {
    for (double& value : values) value /= size;
    return values;
  };
  std::vector<Contender> relative;
  relative.reserve(all.size());
  for (const Contender& own : all) {
    relative.push_back(
        until_stalled({own.name, [&](const support::Problem& none, double tolerance) {
                         Solution solution = own.solve(none, tolerance);
                         solution.y = scaled(std::move(solution.y));
                         return solution;
                       }}));
  }
  return sweep({}, scaled(exact), relative);
}

std::vector<Contender> joined(std::vector<Contender> ours, const std::vector<Contender>& peers) {
  ours.insert(ours.end(), peers.begin(), peers.end());
  return ours;
}

std::string ratio_at(const std::vector<Curve>& curves, std::size_t own, std::size_t first_peer,
                     double error) {
  return fixed(best_of(curves, first_peer, error).at(error) / curves[own].at(error));
}

// The geometric mean over both errors of the best peer's cost over ours.
double gain(const std::vector<Curve>& curves, std::size_t own, std::size_t first_peer,
            double Point::*cost = &Point::seconds) {
  std::vector<double> ratios;
  ratios.reserve(kErrors.size());
  for (const double error : kErrors)
    ratios.push_back(best_of(curves, first_peer, error).at(error, cost) /
                     curves[own].at(error, cost));
  return geometric_mean(ratios);
}

void on_one_core(bool watched) {
  const Report report("sensitivities", {"model", "n", "parameters", "ours", "CVODES at its best",
                                        "time, 1e-4", "time, 1e-7", "calls of f"});
  for (const Model& model : small_models(watched)) {
    const std::vector<Method> methods = methods_for(model);
    const std::vector<Curve> curves = curves_of(
        exact_sensitivities(model),
        joined({forward(model, methods[0]), forward(model, methods[1])}, cvodes_forward(model)));
    report.curves(model.name, curves);
    for (const std::size_t own : {0, 1}) {
      report.row({model.name, fixed(model.n(), 0), fixed(model.count(), 0), curves[own].name,
                  best_of(curves, 2, kErrors[1]).name, ratio_at(curves, own, 2, kErrors[0]),
                  ratio_at(curves, own, 2, kErrors[1]),
                  fixed(gain(curves, own, 2, &Point::rounds))});
    }
  }
}

// A batch gets all the calls that can overlap, so its sizes tell the rounds on any number of cores.
Contender rounds_on(const Model& model, int cores) {
  struct Tally {
    const Model& model;
    int cores;
    int64_t rounds = 0;
  };
  const auto batch = [](int64_t count, const double* t, const double* y, const double* p, double* f,
                        void* user) {
    auto& [own, width, rounds] = *static_cast<Tally*>(user);
    for (int64_t k = 0; k < count; ++k)
      own.f(t[k], y + k * own.n(), p + k * own.count(), f + k * own.n());
    rounds += (count + width - 1) / width;
    return 0;
  };
  return {"", [=, &model](const support::Problem&, double tolerance) {
            Tally tally = {model, cores};
            const Handle s = handle_for(model, RIDC_ADAMS, tolerance);
            ridc_set_batch(s.get(), batch, &tally);
            return Solution{sensitivities_of(s.get(), model).y, static_cast<double>(tally.rounds)};
          }};
}

void on_many_cores() {
  const Report report("sensitivities_cores",
                      {"model", "parameters", "microseconds a call", "time, one core",
                       "time, two cores", "rounds, 1", "2", "4", "8", "16", "32"});
  for (const Model& model : expensive_models()) {
    const Method method = methods_for(model)[0];
    const State exact = exact_sensitivities(model);
    std::vector<Curve> curves = curves_of(
        exact, joined({forward(model, method), forward(model, method, 2)}, cvodes_forward(model)));
    State f(model.n());
    const double call =
        best_seconds([&] { model.f(0, model.y0.data(), model.p.data(), f.data()); }, 0.02);
    std::vector row = {model.name, fixed(model.count(), 0), fixed(1e6 * call, 0),
                       fixed(gain(curves, 0, 2)), fixed(gain(curves, 1, 2))};
    for (int cores = 1; cores <= 32; cores *= 2) {
      curves[0] = curves_of(exact, {rounds_on(model, cores)})[0];
      row.push_back(fixed(gain(curves, 0, 2, &Point::rounds), 1));
    }
    report.row(row);
  }
}

Contender adjoint(const Model& model, const Method& method) {
  const auto vjp = [](double, const double* y, const double* v, double* by_y, double* by_p,
                      void* user) {
    static_cast<const Model*>(user)->vjp(y, ridc_current_parameters(), v, by_y, by_p);
    return 0;
  };
  return {method.name,
          [=, &model, weights = model.weights()](const support::Problem&, double tolerance) {
            const Handle s = handle_for(model, method.constant, tolerance);
            ridc_set_adjoint(s.get(), vjp, const_cast<Model*>(&model));
            Solution solution = {model.p};
            if (outputs_of(s.get(), model).empty() ||
                ridc_get_gradient(s.get(), model.outputs, model.times().data(), weights.data(),
                                  solution.y.data(), nullptr) != RIDC_OK)
              return Solution();
            for (int k = 0; k < model.count(); ++k) solution.y[k] *= model.p[k];
            return solution;
          }};
}

// How many plain solves a gradient takes, at one tolerance.
double in_plain_solves(const Model& model, const Method& method) {
  constexpr double kTolerance = 1e-6;
  const Contender both = adjoint(model, method);
  return best_seconds([&] { both.solve({}, kTolerance); }, 0.2, 3) /
         best_seconds(
             [&] { outputs_of(handle_for(model, method.constant, kTolerance).get(), model); }, 0.2,
             3);
}

void by_adjoint(bool watched) {
  const Report report("adjoint",
                      {"model", "outputs", "ours", "time, 1e-4", "time, 1e-7", "plain solves"});
  for (Model& model : large_models(watched)) {
    for (const int outputs : {1, 10}) {
      model.outputs = outputs;
      const Method method = methods_for(model)[0];
      const std::vector<Contender> peers = cvodes_adjoint(model);
      const std::vector<Curve> curves =
          curves_of(peers[2].solve({}, 1e-12).y, joined({adjoint(model, method)}, peers));
      report.row({model.name, fixed(outputs, 0), method.name, ratio_at(curves, 0, 1, kErrors[0]),
                  ratio_at(curves, 0, 1, kErrors[1]), fixed(in_plain_solves(model, method), 1)});
    }
  }
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto has = [&](const char* word) { return std::ranges::count(words, word) > 0; };
  if (has("sensitivities")) bench::on_one_core(has("watched"));
  if (has("adjoint")) bench::by_adjoint(has("watched"));
  if (has("sensitivities_cores")) bench::on_many_cores();
}
