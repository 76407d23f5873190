#include "bench/gradients/cvodes.hpp"

#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <algorithm>
#include <memory>

namespace bench {
namespace {

using support::State;

double* data(N_Vector vector) { return NV_DATA_S(vector); }

// What both kinds of run need. CVODES shifts the parameters in place.
class Cvodes {
 public:
  explicit Cvodes(const Model& to_solve) : model(to_solve), p(model.p) {
    SUNContext_Create(nullptr, &context);
    y = vector(model.n());
    memory = CVodeCreate(family(), context);
    const auto f = [](double t, N_Vector state, N_Vector slope, void* user) {
      auto& self = *static_cast<Cvodes*>(user);
      self.model.f(t, data(state), self.p.data(), data(slope));
      return ++self.calls, 0;
    };
    CVodeInit(memory, f, 0, y);
    CVodeSetUserData(memory, this);
    CVodeSetMaxNumSteps(memory, kMostSteps);
    CVodeSetErrFile(memory, nullptr);
    attach_solver(memory);
  }
  Cvodes(const Cvodes&) = delete;
  Cvodes& operator=(const Cvodes&) = delete;
  ~Cvodes() {
    CVodeFree(&memory);
    std::ranges::for_each(iterations, SUNNonlinSolFree);
    std::ranges::for_each(solvers_, SUNLinSolFree);
    std::ranges::for_each(matrices_, SUNMatDestroy);
    std::ranges::for_each(vectors_, N_VDestroy);
    SUNContext_Free(&context);
  }

  int family() const { return model.is_stiff ? CV_BDF : CV_ADAMS; }
  N_Vector vector(int n) {
    N_Vector made = vectors_.emplace_back(N_VNew_Serial(n, context));
    N_VEnableFusedOps_Serial(made, SUNTRUE);
    N_VConst(0, made);
    return made;
  }
  void attach_solver(void* to) {
    if (!model.is_stiff) {
      CVodeSetNonlinearSolver(to, iterations.emplace_back(SUNNonlinSol_FixedPoint(y, 0, context)));
      return;
    }
    const int band = model.half_band;
    SUNMatrix matrix =
        matrices_.emplace_back(band > 0 ? SUNBandMatrix(model.n(), band, band, context)
                                        : SUNDenseMatrix(model.n(), model.n(), context));
    solvers_.push_back((band > 0 ? SUNLinSol_Band : SUNLinSol_Dense)(y, matrix, context));
    CVodeSetLinearSolver(to, solvers_.back(), matrix);
  }
  void restart(double tolerance) {
    std::ranges::copy(model.y0, data(y));
    CVodeReInit(memory, 0, y);
    CVodeSStolerances(memory, tolerance, tolerance);
    calls = 0;
  }

  const Model& model;
  State p;
  double calls = 0;
  SUNContext context = nullptr;
  N_Vector y = nullptr;
  void* memory = nullptr;
  std::vector<SUNNonlinearSolver> iterations;

 private:
  std::vector<N_Vector> vectors_;
  std::vector<SUNMatrix> matrices_;
  std::vector<SUNLinearSolver> solvers_;
};

int by_complex_step(int count, double t, N_Vector y, N_Vector, N_Vector* columns, N_Vector* slopes,
                    void* user, N_Vector, N_Vector) {
  constexpr double kStep = 1e-40;
  const Model& model = static_cast<Cvodes*>(user)->model;
  std::vector<Complex> state(model.n());
  std::vector<Complex> f(model.n());
  for (int k = 0; k < count; ++k) {
    std::vector<Complex> p(model.p.begin(), model.p.end());
    p[k] += Complex(0, kStep);
    for (int i = 0; i < model.n(); ++i) state[i] = {data(y)[i], kStep * data(columns[k])[i]};
    model.complex_f(t, state.data(), p.data(), f.data());
    for (int i = 0; i < model.n(); ++i) data(slopes[k])[i] = f[i].imag() / kStep;
  }
  return 0;
}

class Forward {
 public:
  Forward(const Model& model, int corrector, int differences, bool controls_error,
          CVSensRhsFn slopes = nullptr)
      : run_(model), corrector_(corrector) {
    for (int k = 0; k < model.count(); ++k) columns_.push_back(run_.vector(model.n()));
    CVodeSensInit(run_.memory, model.count(), corrector, slopes, columns_.data());
    CVodeSensEEtolerances(run_.memory);
    CVodeSetSensErrCon(run_.memory, controls_error ? SUNTRUE : SUNFALSE);
    CVodeSetSensDQMethod(run_.memory, differences, 0);
    CVodeSetSensParams(run_.memory, run_.p.data(), State(model.p).data(), nullptr);
    if (model.is_stiff) return;
    const bool is_staggered = corrector == CV_STAGGERED;
    run_.iterations.push_back(SUNNonlinSol_FixedPointSens(model.count() + (is_staggered ? 0 : 1),
                                                          run_.y, 0, run_.context));
    (is_staggered ? CVodeSetNonlinearSolverSensStg : CVodeSetNonlinearSolverSensSim)(
        run_.memory, run_.iterations.back());
  }

  Solution solve(double tolerance) {
    const Model& model = run_.model;
    run_.restart(tolerance);
    for (N_Vector column : columns_) N_VConst(0, column);
    CVodeSensReInit(run_.memory, corrector_, columns_.data());
    Solution solution;
    for (double t : model.times()) {
      if (CVode(run_.memory, t, run_.y, &t, CV_NORMAL) < 0) return {};
      CVodeGetSens(run_.memory, &t, columns_.data());
      for (int k = 0; k < model.count(); ++k) {
        for (int i = 0; i < model.n(); ++i) solution.y.push_back(model.p[k] * data(columns_[k])[i]);
      }
    }
    solution.rounds = run_.calls;
    return solution;
  }

 private:
  Cvodes run_;
  int corrector_;
  std::vector<N_Vector> columns_;
};

class Adjoint {
 public:
  Adjoint(const Model& model, int interpolation, bool controls_error)
      : run_(model),
        controls_error_(controls_error),
        adjoint_(run_.vector(model.n())),
        gradient_(run_.vector(model.count())) {
    constexpr long kStepsKept = 4000;  // so that nothing is computed twice
    CVodeAdjInit(run_.memory, kStepsKept, interpolation);
  }

  Solution solve(double tolerance) {
    const Model& model = run_.model;
    run_.restart(tolerance);
    CVodeAdjReInit(run_.memory);
    const State times = model.times();
    int checkpoints = 0;
    for (double t : times) {
      if (CVodeF(run_.memory, t, run_.y, &t, CV_NORMAL, &checkpoints) < 0) return {};
    }
    if (which_ < 0) prepare_way_back();
    CVodeSStolerancesB(run_.memory, which_, tolerance, tolerance);
    CVodeQuadSStolerancesB(run_.memory, which_, tolerance, tolerance);
    N_VConst(0, adjoint_);
    N_VConst(0, gradient_);
    for (int k = model.outputs - 1; k >= 0; --k) {
      for (int i = 0; i < model.n(); ++i) data(adjoint_)[i] += weights_[k * model.n() + i];
      double t = times[k];
      CVodeReInitB(run_.memory, which_, t, adjoint_);
      CVodeQuadReInitB(run_.memory, which_, gradient_);
      if (CVodeB(run_.memory, k > 0 ? times[k - 1] : 0, CV_NORMAL) < 0) return {};
      CVodeGetB(run_.memory, which_, &t, adjoint_);
      CVodeGetQuadB(run_.memory, which_, &t, gradient_);
    }
    Solution solution = {model.p, run_.calls};
    for (int k = 0; k < model.count(); ++k) solution.y[k] *= data(gradient_)[k];
    return solution;
  }

 private:
  // It asks the vjp for no more than it needs.
  template <bool ByParameters>
  static int slope(double, N_Vector y, N_Vector adjoint, N_Vector result, void* user) {
    auto& run = *static_cast<Cvodes*>(user);
    N_VConst(0, result);
    run.model.vjp(data(y), run.p.data(), data(adjoint), ByParameters ? nullptr : data(result),
                  ByParameters ? data(result) : nullptr);
    N_VScale(-1, result, result);
    return ++run.calls, 0;
  }

  void prepare_way_back() {
    CVodeCreateB(run_.memory, run_.family(), &which_);
    CVodeInitB(run_.memory, which_, slope<false>, run_.model.t_end, adjoint_);
    CVodeSetUserDataB(run_.memory, which_, &run_);
    CVodeSetMaxNumStepsB(run_.memory, which_, kMostSteps);
    void* back = CVodeGetAdjCVodeBmem(run_.memory, which_);
    CVodeSetErrFile(back, nullptr);
    run_.attach_solver(back);
    CVodeQuadInitB(run_.memory, which_, slope<true>, gradient_);
    CVodeSetQuadErrConB(run_.memory, which_, controls_error_ ? SUNTRUE : SUNFALSE);
  }

  Cvodes run_;
  bool controls_error_;
  N_Vector adjoint_;
  N_Vector gradient_;
  State weights_ = run_.model.weights();
  int which_ = -1;
};

template <class Run>
Contender contender_of(const std::string& name, bool controls_error, std::shared_ptr<Run> run) {
  return {name + (controls_error ? "" : ", uncontrolled"),
          [run](const support::Problem&, double tolerance) { return run->solve(tolerance); }};
}

}  // namespace

std::vector<Contender> cvodes_forward(const Model& model) {
  std::vector<Contender> all;
  for (const int corrector : {CV_SIMULTANEOUS, CV_STAGGERED}) {
    for (const int differences : {CV_CENTERED, CV_FORWARD}) {
      const std::string name =
          std::string(corrector == CV_STAGGERED ? "staggered" : "simultaneous") +
          (differences == CV_FORWARD ? ", forward" : ", central");
      for (const bool controls : {true, false})
        all.push_back(contender_of(
            name, controls, std::make_shared<Forward>(model, corrector, differences, controls)));
    }
  }
  return all;
}

State exact_sensitivities(const Model& model) {
  return Forward(model, CV_STAGGERED, CV_CENTERED, true, by_complex_step).solve(1e-12).y;
}

std::vector<Contender> cvodes_adjoint(const Model& model) {
  std::vector<Contender> all;
  for (const int interpolation : {CV_HERMITE, CV_POLYNOMIAL}) {
    for (const bool controls : {true, false})
      all.push_back(contender_of(interpolation == CV_HERMITE ? "Hermite" : "polynomial", controls,
                                 std::make_shared<Adjoint>(model, interpolation, controls)));
  }
  return all;
}

}  // namespace bench
