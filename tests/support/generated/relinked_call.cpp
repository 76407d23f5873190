#include "support/generated/relinked_call.hpp"

#include <sstream>

namespace support {
namespace {

constexpr int kMostRelinkedSteps = 200000;

// Its arguments go by address, and no solver minds any beyond its own.
class FortranProgram {
 public:
  FortranProgram(const PosedProblem& posed, const RelinkedCall& call, void (*entry)(),
                 Course& course)
      : posed_(posed), call_(call), entry_(entry), course_(course), y_(posed.y0) {}

  void run() {
    running = this;
    bool is_first = true;
    for (const std::size_t k : posed_.outputs) {
      const double t_out = posed_.problem.samples[k].t;
      const bool restarts =
          std::exchange(is_first, false) || call_.habit == RelinkedCall::Habit::restarts;
      if (restarts) course_.note_restart(posed_, t_);
      const int status = call_.method_flag != 0 ? odepack(t_out, restarts) : hairer(t_out);
      if (status < 0) {
        course_.status = RIDC_ERR_INTERNAL;
        course_.message = "status " + std::to_string(status);
        return;
      }
      Course::Output& output = course_.outputs.emplace_back();
      output.t = t_out;
      std::ranges::copy(y_, output.y.begin());
    }
  }

 private:
  static void f(const int* /*n*/, const double* t, const double* y, double* dydt) {
    running->course_.note_call(running->posed_, *t, true);
    if (running->posed_.f(*t, y, dydt) != 0) std::fill_n(dydt, running->posed_.n, NAN);
  }
  static void jacobian(const int* n, const double* t, const double* y, const int* /*lower*/,
                       const int* /*upper*/, double* values) {
    std::copy_n(running->posed_.jacobian(*t, y).data(), *n * *n, values);
  }

  template <class... Arguments>
  void invoke(Arguments... arguments) const {
    reinterpret_cast<void (*)(Arguments...)>(entry_)(arguments...);
  }

  int odepack(double t_out, bool restarts) {
    const int itol = 4;
    const int itask = call_.habit == RelinkedCall::Habit::keeps_within_tcrit ? 4 : 1;
    int istate = restarts ? 1 : 2;
    work_[0] = posed_.problem.samples.back().t;
    integers_[0] = integers_[1] = posed_.n - 1;
    integers_[5] = kMostRelinkedSteps;
    invoke(&f, &posed_.n, y_.data(), &t_, &t_out, &itol, posed_.rtols.data(), posed_.atols.data(),
           &itask, &istate, &kOne, work_.data(), &kLength, integers_.data(), &kLength, &jacobian,
           &call_.method_flag, work_.data(), integers_.data());
    return istate;
  }

  int hairer(double t_out) {
    State rtols = posed_.rtols;  // which RADAU5 may change
    State atols = posed_.atols;
    const int* const n = &posed_.n;
    const int* const no = &kZero;
    int idid = 0;
    std::fill_n(work_.begin(), 20, 0.0);
    const std::string_view symbol = call_.symbol;
    integers_[symbol == "radau5_" ? 1 : 0] = kMostRelinkedSteps;
    if (symbol == "radau5_") {
      invoke(n, &f, &t_, y_.data(), &t_out, &h_, rtols.data(), atols.data(), &kOne, &f, no, n, n,
             &f, no, n, n, &f, no, work_.data(), &kLength, integers_.data(), &kLength, work_.data(),
             integers_.data(), &idid);
    } else if (symbol == "rodas_") {
      invoke(n, &f, &kOne, &t_, y_.data(), &t_out, &h_, rtols.data(), atols.data(), &kOne, &f, no,
             n, n, &f, no, &f, no, n, n, &f, no, work_.data(), &kLength, integers_.data(), &kLength,
             work_.data(), integers_.data(), &idid);
    } else {
      integers_[3] = -1;  // no test of stiffness
      invoke(n, &f, &t_, y_.data(), &t_out, rtols.data(), atols.data(), &kOne, &f, no, work_.data(),
             &kLength, integers_.data(), &kLength, work_.data(), integers_.data(), &idid);
    }
    return idid;
  }

  static constexpr int kZero = 0;
  static constexpr int kOne = 1;
  static constexpr int kLength = 1000;
  static inline thread_local FortranProgram* running = nullptr;

  const PosedProblem& posed_;
  const RelinkedCall& call_;
  void (*entry_)();
  Course& course_;
  State y_;
  double t_ = posed_.problem.t0;
  double h_ = 0;
  State work_ = State(kLength);
  std::vector<int> integers_ = std::vector<int>(kLength);
};

}  // namespace

std::string RelinkedCall::describe() const {
  constexpr std::array kHabits = {"goes on", "restarts", "keeps within TCRIT"};
  std::ostringstream out;
  out << symbol << " MF=" << method_flag << " rtol=" << scenario.rtol
      << (scenario.tolerance_vectors ? " vectors " : " ") << kHabits.at(static_cast<int>(habit))
      << " stride=" << scenario.output_stride;
  return out.str();
}

RelinkedCall draw_relinked_call(const GeneratedProblem& problem, int number) {
  using Entry = std::pair<const char*, int>;
  using Habit = RelinkedCall::Habit;
  Draw draw(problem.key + 7919 * number);
  RelinkedCall call;
  std::tie(call.symbol, call.method_flag) =
      !problem.model().stiff && draw.one_in(3)
          ? draw.among<Entry>({{"dlsode_", 10}, {"dvode_", 10}, {"dop853_", 0}, {"dopri5_", 0}})
          : draw.among<Entry>({{"dlsoda_", 1},
                               {"dlsoda_", 2},
                               {"dlsode_", 21},
                               {"dlsode_", 22},
                               {"dlsode_", 25},
                               {"dvode_", 21},
                               {"dvode_", 22},
                               {"dvode_", 12},
                               {"dlsodes_", 222},
                               {"radau5_", 0},
                               {"rodas_", 0}});
  call.habit = call.method_flag == 0
                   ? Habit::restarts
                   : draw.among({Habit::goes_on, Habit::restarts, Habit::keeps_within_tcrit});
  call.scenario = {.rtol = std::pow(10, -3 - draw.below(6)),
                   .jacobian = Scenario::Jacobian::exact,
                   .tolerance_vectors = draw.one_in(4),
                   .calls = Scenario::Calls::one_each,
                   .output_stride = draw.among({0, 0, 1, 7}),
                   .details = static_cast<unsigned>(draw.below(1U << 30U))};
  return call;
}

Trial run_relinked(const GeneratedProblem& problem, const RelinkedCall& call, void (*entry)()) {
  const PosedProblem posed(problem, call.scenario);
  Course course(posed);
  FortranProgram(posed, call, entry, course).run();
  return judge(posed, nullptr, course);
}

}  // namespace support
