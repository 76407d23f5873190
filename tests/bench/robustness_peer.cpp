#include "bench/robustness_peer.hpp"

#include <cvode/cvode.h>
#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <limits>

namespace bench {
namespace {

using support::Components;
using support::Course;
using support::PosedProblem;
using support::Scenario;

// What CVODE and IDA share.
class SundialsPeer {
 public:
  SundialsPeer(const PosedProblem& posed, Course& course) : posed_(posed), course_(course) {
    SUNContext_Create(nullptr, &context_);
    y_ = vector([&](int i) { return posed.y0[i]; });
    // They take no infinite atol.
    atols_ = vector([&](int i) { return std::min(posed.atols[i], 1e100 * posed.units[i]); });
    signs_ = vector([&](int i) { return i < posed.problem.n() ? 1 : 0; });
    const Scenario::Linear linear = posed.scenario.linear;
    if (linear == Scenario::Linear::krylov || is_preconditioned()) {
      solver_ = SUNLinSol_SPGMR(y_, is_preconditioned() ? SUN_PREC_LEFT : SUN_PREC_NONE, posed.n,
                                context_);
    } else if (linear == Scenario::Linear::band) {
      matrix_ = SUNBandMatrix(posed.n, posed.upper, posed.lower, context_);
      solver_ = SUNLinSol_Band(y_, matrix_, context_);
    } else {
      matrix_ = SUNDenseMatrix(posed.n, posed.n, context_);
      solver_ = SUNLinSol_Dense(y_, matrix_, context_);
    }
  }
  SundialsPeer(const SundialsPeer&) = delete;
  SundialsPeer& operator=(const SundialsPeer&) = delete;
  virtual ~SundialsPeer() {
    SUNLinSolFree(solver_);
    if (matrix_ != nullptr) SUNMatDestroy(matrix_);
    for (N_Vector v : vectors_) N_VDestroy(v);
    SUNContext_Free(&context_);
  }

  void run() {
    const auto& samples = posed_.problem.samples;
    const double end = samples.back().t;
    auto next_break = posed_.break_points.begin();
    bool goes_on = start(posed_.problem.t0);
    for (const std::size_t k : posed_.outputs) {
      const double t_out = samples[k].t;
      // It stops just short of a break point, and starts again just beyond.
      for (; goes_on && next_break != posed_.break_points.end() &&
             *next_break + margin(*next_break) < t_out;
           ++next_break) {
        const double stop = *next_break - margin(*next_break);
        goes_on = reach(stop, stop) && start(*next_break + margin(*next_break));
      }
      const double stop = next_break != posed_.break_points.end()
                              ? std::max(t_out, *next_break - margin(*next_break))
                          : posed_.scenario.calls == Scenario::Calls::one_each ? t_out
                                                                               : end;
      if (!goes_on || !reach(t_out, stop)) {
        course_.status = RIDC_ERR_INTERNAL;
        return;
      }
      Course::Output& output = course_.outputs.emplace_back();
      output.t = t_out;
      for (int i = 0; i < posed_.n; ++i) {
        // Their constraints hold at the nodes only.
        const bool is_cut = posed_.scenario.nonnegative && i < posed_.problem.n();
        output.y[i] = is_cut ? std::max(NV_Ith_S(y_, i), 0.0) : NV_Ith_S(y_, i);
      }
    }
  }

 protected:
  virtual bool restart(double t) = 0;
  virtual bool advance(double t_out, double stop, long most_steps) = 0;
  virtual long steps() const = 0;

  template <class Value>
  N_Vector vector(Value value) {
    N_Vector v = vectors_.emplace_back(N_VNew_Serial(posed_.n, context_));
    for (int i = 0; i < posed_.n; ++i) NV_Ith_S(v, i) = value(i);
    return v;
  }
  static SundialsPeer& of(void* user) { return *static_cast<SundialsPeer*>(user); }
  bool is_preconditioned() const {
    return posed_.scenario.linear == Scenario::Linear::preconditioned;
  }
  // A sparse pattern that lacks entries is given as a Jacobian that lacks them.
  bool has_jacobian() const {
    return matrix_ != nullptr &&
           (posed_.scenario.jacobian != Scenario::Jacobian::differences ||
            (posed_.scenario.linear == Scenario::Linear::sparse && posed_.has_wrong_matrix));
  }
  double rtol() const { return std::ranges::min(posed_.rtols); }

 public:
  int f(double t, N_Vector y, double* dydt) {
    if (!course_.note_call(posed_, t, true)) return -1;
    if (const int status = posed_.f(t, NV_DATA_S(y), dydt)) return status;
    return std::all_of(dydt, dydt + posed_.n, [](double value) { return std::isfinite(value); })
               ? 0
               : 1;
  }

  // Writes of_mass M + of_jacobian J.
  int write_matrix(double t, N_Vector y, double of_mass, double of_jacobian,
                   SUNMatrix matrix) const {
    const support::SmallMatrix jacobian = posed_.jacobian(t, NV_DATA_S(y));
    for (int k = 0; k < posed_.n * posed_.n; ++k) {
      const int i = k % posed_.n;
      const int j = k / posed_.n;
      const double value = of_mass * posed_.mass[k] + of_jacobian * jacobian[k];
      if (posed_.scenario.linear != Scenario::Linear::band) {
        SM_ELEMENT_D(matrix, i, j) = value;
      } else if (posed_.pattern[k] != 0) {
        SM_ELEMENT_B(matrix, i, j) = value;
      }
    }
    return 0;
  }

  int factorize(double t, N_Vector y, double gamma) {
    gamma_ = gamma;
    return posed_.factorize(t, NV_DATA_S(y), gamma, factors_) ? 0 : 1;
  }

  int precondition(N_Vector b, N_Vector x) const {
    posed_.solve(factors_, NV_DATA_S(b), NV_DATA_S(x));
    if (posed_.has_mass()) N_VScale(gamma_, x, x);
    return 0;
  }

  int residual(double t, N_Vector y, N_Vector slope, N_Vector result) {
    double* values = NV_DATA_S(result);
    if (const int status = f(t, y, values)) return status;
    for (int i = 0; i < posed_.n; ++i) {
      values[i] = -values[i];
      for (int j = 0; j < posed_.n; ++j)
        values[i] += posed_.mass[i + posed_.n * j] * NV_Ith_S(slope, j);
    }
    return 0;
  }

 protected:
  const PosedProblem& posed_;
  SUNContext context_ = nullptr;
  N_Vector y_ = nullptr;
  N_Vector atols_ = nullptr;
  N_Vector signs_ = nullptr;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver solver_ = nullptr;
  void* memory_ = nullptr;

 private:
  static double margin(double t) {
    return 4 * std::numeric_limits<double>::epsilon() * std::abs(t);
  }

  bool start(double t) {
    course_.steps += steps();
    t_ = t;
    return restart(t);
  }

  bool reach(double t_out, double stop) {
    if (t_out <= t_ + 8 * margin(t_)) return true;
    t_ = t_out;
    return advance(t_out, stop,
                   std::max<long>(posed_.scenario.step_limit - course_.steps - steps(), 1));
  }

  Course& course_;
  std::vector<N_Vector> vectors_;
  support::SmallLu<double> factors_;
  double gamma_ = 0;
  double t_ = 0;
};

class CvodePeer : public SundialsPeer {
 public:
  CvodePeer(const PosedProblem& posed, Course& course) : SundialsPeer(posed, course) {
    memory_ = CVodeCreate(CV_BDF, context_);
    CVodeSetErrFile(memory_, nullptr);
    const auto rhs = [](double t, N_Vector y, N_Vector dydt, void* user) {
      return of(user).f(t, y, NV_DATA_S(dydt));
    };
    CVodeInit(memory_, rhs, posed.problem.t0, y_);
    CVodeSetUserData(memory_, static_cast<SundialsPeer*>(this));
    CVodeSVtolerances(memory_, rtol(), atols_);
    CVodeSetLinearSolver(memory_, solver_, matrix_);
    if (posed.scenario.nonnegative) CVodeSetConstraints(memory_, signs_);
    if (has_jacobian()) {
      CVodeSetJacFn(memory_,
                    [](double t, N_Vector y, N_Vector, SUNMatrix matrix, void* user, N_Vector,
                       N_Vector, N_Vector) { return of(user).write_matrix(t, y, 0, 1, matrix); });
    }
    if (!is_preconditioned()) return;
    CVodeSetPreconditioner(
        memory_,
        [](double t, N_Vector y, N_Vector, int, int* is_fresh, double gamma, void* user) {
          *is_fresh = 1;
          return of(user).factorize(t, y, gamma);
        },
        [](double, N_Vector, N_Vector, N_Vector b, N_Vector x, double, double, int, void* user) {
          return of(user).precondition(b, x);
        });
  }
  ~CvodePeer() override { CVodeFree(&memory_); }

 private:
  bool restart(double t) override { return CVodeReInit(memory_, t, y_) == 0; }

  bool advance(double t_out, double stop, long most_steps) override {
    double t = 0;
    CVodeSetMaxNumSteps(memory_, most_steps);
    CVodeSetStopTime(memory_, stop);
    return CVode(memory_, t_out, y_, &t, CV_NORMAL) >= 0;
  }

  long steps() const override {
    long count = 0;
    CVodeGetNumSteps(memory_, &count);
    return count;
  }
};

class IdaPeer : public SundialsPeer {
 public:
  IdaPeer(const PosedProblem& posed, Course& course)
      : SundialsPeer(posed, course), slope_(vector([](int) { return 0; })) {
    memory_ = IDACreate(context_);
    IDASetErrFile(memory_, nullptr);
    const auto equations = [](double t, N_Vector y, N_Vector slope, N_Vector result, void* user) {
      return of(user).residual(t, y, slope, result);
    };
    IDAInit(memory_, equations, posed.problem.t0, y_, slope_);
    IDASetUserData(memory_, static_cast<SundialsPeer*>(this));
    IDASVtolerances(memory_, rtol(), atols_);
    IDASetId(memory_, vector([&](int i) { return i == posed.algebraic ? 0 : 1; }));
    IDASetLinearSolver(memory_, solver_, matrix_);
    if (posed.scenario.nonnegative) IDASetConstraints(memory_, signs_);
    if (has_jacobian()) {
      IDASetJacFn(memory_, [](double t, double rate, N_Vector y, N_Vector, N_Vector,
                              SUNMatrix matrix, void* user, N_Vector, N_Vector,
                              N_Vector) { return of(user).write_matrix(t, y, rate, -1, matrix); });
    }
    if (!is_preconditioned()) return;
    IDASetPreconditioner(
        memory_,
        [](double t, N_Vector y, N_Vector, N_Vector, double rate, void* user) {
          return of(user).factorize(t, y, 1 / rate);
        },
        [](double, N_Vector, N_Vector, N_Vector, N_Vector b, N_Vector x, double, double,
           void* user) { return of(user).precondition(b, x); });
  }
  ~IdaPeer() override { IDAFree(&memory_); }

 private:
  // A user would give it the slope that the differential equations have at the guess.
  bool restart(double t) override {
    const int n = posed_.n;
    Components values{};
    posed_.f(t, NV_DATA_S(y_), values.data());
    if (posed_.algebraic) values[*posed_.algebraic] = 0;
    support::SmallLu<double> lu;
    lu.factorize(n, [&](int i, int j) {
      return i == posed_.algebraic && i == j
                 ? 1
                 : posed_.mass[i + n * j] * (posed_.units[j] / posed_.units[i]);
    });
    posed_.solve(lu, values.data(), NV_DATA_S(slope_));
    if (IDAReInit(memory_, t, y_, slope_) != 0) return false;
    if (!posed_.algebraic) return true;
    const double first = t + 1e-3 * (posed_.problem.samples.back().t - posed_.problem.t0);
    return IDACalcIC(memory_, IDA_YA_YDP_INIT, first) == 0;
  }

  bool advance(double t_out, double stop, long most_steps) override {
    double t = 0;
    IDASetMaxNumSteps(memory_, most_steps);
    IDASetStopTime(memory_, stop);
    return IDASolve(memory_, t_out, &t, y_, slope_, IDA_NORMAL) >= 0;
  }

  long steps() const override {
    long count = 0;
    IDAGetNumSteps(memory_, &count);
    return count;
  }

  N_Vector slope_;
};

}  // namespace

support::Trial peer_trial(const support::GeneratedProblem& problem, const Scenario& scenario,
                          std::ostream* log) {
  const PosedProblem posed(problem, scenario);
  Course course(posed);
  if (posed.has_mass()) {
    IdaPeer(posed, course).run();
  } else {
    CvodePeer(posed, course).run();
  }
  return judge(posed, nullptr, course, log);
}

}  // namespace bench
