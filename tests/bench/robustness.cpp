// The generated problems in their drawn scenarios, on libridc and on CVODE or IDA.
#include "bench/robustness.hpp"

#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <thread>

#include "bench/benchmarks.hpp"
#include "bench/robustness_peer.hpp"

namespace bench {
namespace {

using support::GeneratedProblem;
using support::Scenario;
using support::Trial;

// The peer runs one scenario in so many for its own row, and any other on which we fail.
constexpr int kPeerStride = 4;
// A run that has used this much processor time spins without calling f.
constexpr int kSpinSeconds = 60;

struct Tally {
  void add(const Trial& trial, bool failed_needlessly) {
    ++runs;
    crashed += trial.spun ? 1 : 0;
    wrong += trial.wrong() ? 1 : 0;
    failed += trial.failed() ? 1 : 0;
    needless += failed_needlessly ? 1 : 0;
    refused += trial.refused_rightly ? 1 : 0;
    missed_wrongly +=
        trial.wrong() && trial.missed_pulse && !trial.missed_unforeseeable_pulse ? 1 : 0;
    missed_unforeseeably += trial.missed_unforeseeable_pulse ? 1 : 0;
    misleading += trial.misleads() ? 1 : 0;
    if (trial.status != RIDC_OK || trial.estimates == 0) return;
    // Each run has the same weight, however many outputs it has.
    ++estimating;
    honest += static_cast<double>(trial.honest) / trial.estimates;
    flagged += static_cast<double>(trial.flagged) / trial.estimates;
  }

  void print(std::ostream& out, const char* name, bool is_ours) const {
    out << "| " << name << " | " << runs << " | " << wrong << " | " << missed_wrongly << " | "
        << missed_unforeseeably << " | " << crashed << " | " << failed << " | ";
    if (!is_ours) {
      out << "- | - | - | - | - |\n";
      return;
    }
    const double percent = 100.0 / std::max(estimating.load(), 1);
    out << needless << " | " << refused << " | " << std::fixed << std::setprecision(2)
        << honest * percent << "% | " << std::setprecision(1) << flagged * percent << "% | "
        << misleading << " |\n";
  }

  std::atomic<int> runs = 0;
  std::atomic<int> crashed = 0;
  std::atomic<int> wrong = 0;
  std::atomic<int> missed_wrongly = 0;
  std::atomic<int> missed_unforeseeably = 0;
  std::atomic<int> failed = 0;
  std::atomic<int> needless = 0;
  std::atomic<int> refused = 0;
  std::atomic<int> misleading = 0;
  std::atomic<int> estimating = 0;
  std::atomic<double> honest = 0;
  std::atomic<double> flagged = 0;
};

constexpr std::array kRows = {"the default method",
                              "BDF",
                              "Radau",
                              "switching",
                              "DOP853",
                              "Rosenbrock",
                              "the other methods",
                              "libridc, all methods",
                              "CVODE BDF, or IDA"};
constexpr std::size_t kAllRow = kRows.size() - 2;
constexpr std::size_t kPeerRow = kRows.size() - 1;

std::size_t row_of(const support::Method& method) {
  constexpr std::array kPredictors = {RIDC_ADAMS, RIDC_BDF,    RIDC_RADAU,
                                      RIDC_AUTO,  RIDC_DOP853, RIDC_ROSENBROCK};
  if (!is_main(method)) return kPredictors.size();
  return std::ranges::find(kPredictors, method.predictor) - kPredictors.begin();
}

constexpr unsigned kMostWorkers = 64;

// In memory that all processes share, and that outlives one which crashes.
struct Progress {
  std::array<Tally, kRows.size()> tallies;
  std::atomic<std::size_t> next_problem = 0;
  std::array<int, kMostWorkers> scenarios{};  // that each worker has in hand
};

bool matches(const std::string& description, const std::vector<std::string>& words) {
  return std::ranges::all_of(words, [&](const std::string& word) {
    const bool is_denied = word.starts_with('!');
    return (description.find(word.substr(is_denied ? 1 : 0)) == std::string::npos) == is_denied;
  });
}

std::string summary(const Trial& trial) {
  std::ostringstream out;
  out << std::setprecision(3) << ridc_status_name(trial.status) << ", " << trial.calls
      << " calls, error " << trial.error;
  if (!trial.worst.empty()) out << " (" << trial.worst << ")";
  if (trial.missed_pulse)
    out << ", missed a pulse" << (trial.missed_unforeseeable_pulse ? " unforeseeably" : "");
  if (trial.gave_up_early) out << ", RIDC_ERR_CHATTER though the step limit was met";
  if (trial.estimates > 0) {
    out << ", estimates " << trial.estimates << " honest " << trial.honest << " flagged "
        << trial.flagged;
  }
  if (trial.misleads()) out << ", trusted " << trial.trusted_error << " tolerances off";
  if (!trial.message.empty()) out << ": " << trial.message;
  return out.str();
}

// A crawl is dear to watch. If neither solver gets through in a part of the step limit, that part
// becomes the scenario's limit.
Trial run_sparingly(const GeneratedProblem& problem, Scenario& scenario) {
  constexpr std::int64_t kFirstLimit = 5000;
  if (scenario.may_crawl() && !problem.model().slides && problem.model().period == 0) {
    const std::int64_t limit = std::exchange(scenario.step_limit, kFirstLimit);
    Trial trial = run_trial(problem, scenario);
    const bool needs_no_more = trial.status == RIDC_OK || trial.status == RIDC_ERR_NEWTON;
    if (!needs_no_more && !trial.spun && !peer_trial(problem, scenario).right()) return trial;
    scenario.step_limit = limit;
    if (needs_no_more) return trial;
  }
  return run_trial(problem, scenario);
}

pid_t fork_or_throw() {
  const pid_t child = fork();
  if (child < 0) throw std::runtime_error("cannot fork");
  return child;
}

class Sweep {
 public:
  explicit Sweep(const SweepOptions& options)
      : options_(options),
        progress_(new (mmap(nullptr, sizeof(Progress), PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS, -1, 0)) Progress) {}
  Sweep(const Sweep&) = delete;
  Sweep& operator=(const Sweep&) = delete;
  ~Sweep() { munmap(progress_, sizeof(Progress)); }

  // One process for each core takes problems until none is left.
  void run() {
    std::vector<support::Family> families = support::all_families();
    std::erase_if(families, [&](const support::Family& family) {
      return std::strstr(family.name, options_.family.c_str()) == nullptr;
    });
    const unsigned workers = std::clamp(std::thread::hardware_concurrency(), 1U, kMostWorkers);
    std::cout.flush();
    for (worker_ = 0; worker_ < workers; ++worker_) {
      if (fork_or_throw() != 0) continue;
      const std::size_t count = families.size() * options_.seeds;
      for (std::size_t k = progress_->next_problem++; k < count; k = progress_->next_problem++)
        try_problem(families[k % families.size()], options_.first_seed + k / families.size());
      _exit(0);
    }
    for (int status = 0; wait(&status) > 0;) {
      if (status != 0) throw std::runtime_error("a problem could not be drawn or judged");
    }
  }

  // A child runs the scenarios. If one kills it, another goes on from the next.
  void try_problem(const support::Family& family, unsigned seed) {
    const GeneratedProblem problem(family, seed);
    name_ = '"' + std::string(family.name) + "\" " + std::to_string(seed);
    int& number = progress_->scenarios[worker_];
    for (number = 0; number < scenario_count(problem); ++number) {
      const pid_t child = fork_or_throw();
      if (child == 0) {
        for (; number < scenario_count(problem); ++number) try_scenario(problem, number);
        _exit(0);
      }
      int status = 0;
      waitpid(child, &status, 0);
      if (number == scenario_count(problem)) break;
      const Scenario scenario = options_.draw(problem, number);
      add(scenario, {.status = RIDC_ERR_INTERNAL, .spun = true}, false);
      print(WTERMSIG(status) == SIGVTALRM ? "SPIN" : "CRASH", scenario,
            strsignal(WTERMSIG(status)));
    }
  }

  std::string table() const {
    std::ostringstream out;
    out << "| solver | runs | wrong | of those, missed a pulse | missed an unforeseeable pulse | "
           "crashed or spun | failed | failed needlessly | cause named | estimate close or flagged "
           "| flagged | trusted but far too small |\n"
           "| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |\n";
    for (std::size_t row = 0; row < kRows.size(); ++row) {
      progress_->tallies[row].print(out, kRows[row], row != kPeerRow);
    }
    return out.str();
  }

 private:
  void try_scenario(const GeneratedProblem& problem, int number) {
    Scenario scenario = options_.draw(problem, number);
    if (!matches(name_ + " " + scenario.describe(), options_.words)) return;
    const itimerval limit{.it_value = {.tv_sec = kSpinSeconds}};
    setitimer(ITIMER_VIRTUAL, &limit, nullptr);
    const std::clock_t start = std::clock();
    const Trial trial = run_sparingly(problem, scenario);
    const std::clock_t ticks = std::clock() - start;
    bool needless = trial.gave_up_early;
    const bool is_peers_turn = options_.has_peer_row && number % kPeerStride == 0;
    std::string details = summary(trial);
    if (is_peers_turn || trial.failed()) {
      const Trial peer = peer_trial(problem, scenario);
      if (is_peers_turn) progress_->tallies[kPeerRow].add(peer, false);
      needless = needless || (trial.failed() && peer.right());
      if (needless) details += " [the peer: " + std::to_string(peer.calls) + " calls]";
    }
    add(scenario, trial, needless);
    if (options_.lists_all)
      details += " [" + std::to_string(ticks * 1000000 / CLOCKS_PER_SEC) + " us]";
    const char* verdict = trial.spun         ? "SPIN"
                          : trial.wrong()    ? "WRONG"
                          : needless         ? "FAILED"
                          : trial.misleads() ? "MISLEADS"
                                             : nullptr;
    if (verdict != nullptr || options_.lists_all) {
      print(verdict != nullptr ? verdict : trial.failed() ? "both-fail" : "ok", scenario, details);
    }
  }

  void add(const Scenario& scenario, const Trial& trial, bool needless) {
    for (const std::size_t row : {row_of(scenario.method), kAllRow})
      progress_->tallies[row].add(trial, needless);
  }

  void print(const char* verdict, const Scenario& scenario, const std::string& details) const {
    std::cout << verdict << " replay " << name_ << " " << progress_->scenarios[worker_] << " | "
              << scenario.describe() << " | " << details << std::endl;
  }

  const SweepOptions& options_;
  Progress* progress_;
  unsigned worker_ = 0;
  std::string name_;
};

}  // namespace

std::string sweep(const SweepOptions& options) {
  Sweep runs(options);
  runs.run();
  return runs.table();
}

bool replay(const std::string& family, unsigned seed, int number, bool traces, ScenarioDraw draw) {
  const std::vector<support::Family> families = support::all_families();
  const auto found = std::ranges::find(families, family, &support::Family::name);
  if (found == families.end()) return false;
  const GeneratedProblem problem(*found, seed);
  const Scenario scenario = draw(problem, number);
  const support::PosedProblem posed(problem, scenario);
  std::cout << problem.name << ": " << scenario.describe() << "\nIn natural units: span "
            << problem.model().span << ", t0 " << problem.t0 / problem.time_unit
            << ", unit of time " << problem.time_unit << ", step limit " << scenario.step_limit
            << ", band " << posed.lower << " " << posed.upper << ", observed component "
            << posed.observed << "\n";
  const support::SmallMatrix jacobian = posed.jacobian(problem.t0, posed.y0.data());
  for (int i = 0; i < posed.n; ++i) {
    std::cout << "y0 " << posed.y0[i] / posed.units[i] << ", rtol " << posed.tolerances.rtol[i]
              << ", atol " << posed.tolerances.atol[i] << ", unit " << posed.units[i]
              << ", row of J:";
    for (int j = 0; j < posed.n; ++j) {
      std::cout << " "
                << jacobian[i + posed.n * j] * posed.units[j] / posed.units[i] * problem.time_unit;
    }
    std::cout << std::endl;
  }
  const Trial trial = run_trial(problem, scenario, &std::cout, traces);
  const Trial peer = peer_trial(problem, scenario);
  std::cout << "libridc: " << summary(trial)
            << "\nthe peer: " << (peer.succeeded() ? summary(peer) : "failed") << "\n";
  return true;
}

// RIDC_FIRST_SEED picks other problems. No constant or fix has come from seeds above 51999.
void robustness() {
  const char* chosen = std::getenv("RIDC_FIRST_SEED");
  const std::string table =
      sweep({.first_seed = static_cast<unsigned>(chosen != nullptr ? std::stoi(chosen) : 54000),
             .seeds = 13});
  std::ofstream("robustness.md") << table;
  std::cout << table;
}

}  // namespace bench
