// A parameter p that sets a model's pace gives y(p t). So dy/dp is t y'(t) at p = 1, and every kink
// and jump of f moves with it.
#include "core/checks.hpp"
#include "support/generated/generator.hpp"

namespace support {
namespace {

class PacedProblem {
 public:
  PacedProblem(const Family& family, unsigned seed) : problem_(family, seed) {}

  // The others' exact sensitivities are unknown on the way, or grow from what atol hides.
  bool is_fit() const {
    return model().period == 0 && !model().ends_algebraic && !model().grows_below_atol &&
           !model().only_at_end && model().least_atol == 0;
  }
  const Model& model() const { return problem_.model(); }

  // In tolerances, or in errors of the state if those are larger. Empty if the solver does not
  // vouch.
  std::optional<double> error_of(int method, double rtol) const {
    Handle handle([this](double t, const double* y, double* f) { return paced(t, y, f); },
                  State(model().y0.begin(), model().y0.end()));
    const double atol = 1e-3 * rtol * model().largest_atol;
    ridc_set_parameters(handle, 1, State{1}.data());
    ridc_set_sensitivities(handle, 1, nullptr);
    ridc_set_method(handle, method, method, 0);
    ridc_set_tol(handle, rtol, atol);
    ridc_set_step_limit(handle, 5000);
    const Sample& last = problem_.samples.back();
    State dydp(problem_.n());
    if (handle.step_until(static_cast<double>(last.natural_time)) != RIDC_OK ||
        ridc_get_sensitivities(handle, dydp.data()) != RIDC_OK)
      return std::nullopt;
    double error = 0;
    double of_state = 1;
    for (int i = 0; i < problem_.n(); ++i) {
      double largest = problem_.largest[i];
      for (const Sample& sample : problem_.samples)
        largest = std::max(largest, std::abs(exact(sample)[i]));
      error = std::max(error, std::abs(dydp[i] - exact(last)[i]) / (atol + rtol * largest));
      of_state = std::max(of_state, std::abs(handle.y[i] - static_cast<double>(last.y[i])) /
                                        (atol + rtol * largest));
    }
    return error / of_state;
  }

 private:
  int paced(double t, const double* y, double* f) const {
    const double pace = *ridc_current_parameters();
    const int returned = model().f(pace * t, y, f);
    for (int i = 0; i < problem_.n(); ++i) f[i] *= pace;
    return returned;
  }
  State exact(const Sample& sample) const {
    const State y(sample.y.begin(), sample.y.end());
    State dydp(y.size());
    model().f(static_cast<double>(sample.natural_time), y.data(), dydp.data());
    for (double& value : dydp) value *= static_cast<double>(sample.natural_time);
    return dydp;
  }

  GeneratedProblem problem_;
};

}  // namespace

TEST(GeneratedSensitivities, AreRightOrDisownedAndMostlyRight) {
  int runs = 0;
  int vouched = 0;
  for (const Family& family : all_families()) {
    const PacedProblem problem(family, 700);
    if (!problem.is_fit()) continue;
    for (const int method : {RIDC_ADAMS, RIDC_DOP853, RIDC_BDF, RIDC_RADAU}) {
      if (problem.model().stiff && (method == RIDC_ADAMS || method == RIDC_DOP853)) continue;
      const std::optional<double> error = problem.error_of(method, 1e-5);
      EXPECT_LT(error.value_or(0), 100) << family.name << ", method " << method;
      ++runs;
      vouched += error ? 1 : 0;
    }
  }
  EXPECT_GT(vouched, 0.85 * runs);
}

}  // namespace support
