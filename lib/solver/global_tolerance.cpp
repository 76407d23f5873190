#include "solver/global_tolerance.hpp"

#include <algorithm>
#include <cmath>

#include "solver/consensus.hpp"

namespace ridc {
namespace {

constexpr int kMaxPasses = 6;
// The estimate may be off by a factor 2, so it must come in this far below the tolerance.
constexpr double kMargin = 0.4;
// The error follows the tolerance only roughly; aiming low costs less than another pass.
constexpr double kAim = 0.04;
constexpr double kTightest = 1e-14;

// The estimated error of the worst component, as a multiple of its tolerance.
double excess(Solver& solver, TolerancePair wanted) {
  const std::vector<double> error = solver.whole_error();
  std::array worst = {0.0};
  for (std::size_t i = 0; i < error.size(); ++i) {
    if (error[i] == 0) continue;
    worst[0] = std::max(
        worst[0], std::abs(error[i]) / (wanted.atol + wanted.rtol * std::abs(solver.state()[i])));
  }
  solver.ranks().across_slices().max(worst);
  return worst[0];
}

int run_passes(Solver& solver, double t_out, TolerancePair wanted, int& passes) {
  using Doubt = ErrorWatch::Doubt;
  const double t0 = solver.time();
  solver.fix_scales(t_out);
  const std::vector<double> y0(solver.state(), solver.state() + solver.problem().n);
  const double floor = std::min(1.0, kTightest / (wanted.rtol > 0 ? wanted.rtol : wanted.atol));
  double tightening = std::max(0.3, floor);
  const std::optional<double> impulses_given_at = solver.jumps().impulses_given_at;
  while (true) {
    solver.reinit_whole(t0, y0.data());
    solver.jumps().impulses_given_at = impulses_given_at;
    solver.change_settings().stepping.tightening = tightening;
    ++passes;
    Outputs outputs{.times = {&t_out, 1}};
    const int status = solver.advance(outputs);
    if (status == RIDC_CANCELLED) return status;

    const Doubt doubt = solver.error_watch().doubt();
    const double size = excess(solver, wanted) * solver.error_watch().uncertainty();
    // An estimate that is noise still bounds the error, given a wider margin.
    const double margin = doubt == Doubt::none ? kMargin : doubt < Doubt::chaos ? kMargin / 5 : 0;
    if (size <= margin) return status;
    if (solver.jumps().has_changed_data) {
      throw Error(
          RIDC_ERR_ACCURACY,
          "the accuracy needs another pass, which cannot be made since an action has changed "
          "the data that f or g reads; keep such data in components of y");
    }
    if (passes == kMaxPasses || tightening == floor) {
      throw Error(RIDC_ERR_ACCURACY,
                  text("the accuracy cannot be reached: after ", passes,
                       " passes the estimated error at t = ", solver.time(), " is ", size,
                       " times the tolerance", doubt == Doubt::none ? "" : "; ",
                       solver.error_watch().reason()));
    }
    const double factor = doubt < Doubt::chaos ? kAim / size : std::min(kAim / size, 1e-3);
    tightening = std::max(tightening * std::clamp(factor, 1e-7, 0.1), floor);
  }
}

}  // namespace

int solve_to_tolerance(Solver& solver, double t_out, TolerancePair wanted, int& passes) {
  all_or_none(solver.ranks(), [&] {
    solver.check_request({&t_out, 1});
    if (make_plan(solver.settings().structure).adaptive()) return;
    throw Error(RIDC_ERR_SETTINGS,
                "ridc_solve_to_tolerance cannot work with a fixed step or a given grid");
  });
  const StepSettings& own = solver.settings().stepping;
  // Each pass begins anew, but the derivatives go on from what came before.
  std::shared_ptr<Trajectory> earlier;
  if (Trajectory* trajectory = solver.trajectory())
    earlier = std::make_shared<Trajectory>(std::exchange(*trajectory, {solver.n(), solver.time()}));
  solver.undo_on_abandon = [&solver, earlier, doubt = solver.sensitivity_doubt(),
                            y = std::vector(solver.state(), solver.state() + solver.n()),
                            tolerance = own.tolerance, had_vector = own.has_atol_vector,
                            rtols = own.rtol_profile]() mutable {
    StepSettings& stepping = solver.change_settings().stepping;
    stepping.tolerance = tolerance;
    stepping.has_atol_vector = had_vector;
    stepping.rtol_profile = std::move(rtols);
    stepping.tightening = 1;
    if (doubt.cause != SensitivityDoubt::Cause::none) solver.jumps().doubt = doubt;
    if (!earlier) return;
    earlier->append(std::move(*solver.trajectory()), y.data());
    *solver.trajectory() = std::move(*earlier);
  };
  Settings& settings = solver.change_settings();
  settings.stepping.tolerance = wanted;
  settings.stepping.has_atol_vector = false;
  settings.stepping.rtol_profile.clear();
  settings.structure.global_error = true;
  const int status = run_passes(solver, t_out, wanted, passes);
  std::exchange(solver.undo_on_abandon, nullptr)();
  return status;
}

}  // namespace ridc
