// The generated problems through the original Fortran and through libridc_legacy.
#include <array>
#include <map>

#include "bench/benchmarks.hpp"
#include "bench/fortran_solvers.hpp"
#include "bench/measure.hpp"
#include "support/generated/relinked_call.hpp"

namespace bench {
namespace {

// Development used lower seeds.
constexpr unsigned kFirstRelinkedSeed = 52000;
constexpr unsigned kRelinkedSeeds = 4;
constexpr int kRelinkedCalls = 24;

struct RelinkedTally {
  void add(const support::Trial& original, const support::Trial& ours) {
    int column = 0;
    for (const bool holds : {true, original.wrong(), ours.wrong(), original.failed(), ours.failed(),
                             original.right() && ours.wrong(), original.right() && ours.failed()})
      counts.at(column++) += holds ? 1 : 0;
  }

  std::array<int, 7> counts{};
};

}  // namespace

void relinked_robustness() {
  // The package has changed the arguments of DLSODES, and lacks Hairer's other codes.
  const std::map<std::string_view, std::string> names = {
      {"dlsoda_", "DLSODA"}, {"dlsode_", "DLSODE"}, {"dvode_", "DVODE"}, {"radau5_", "RADAU5"}};
  const int silent = 0;
  relinked_solvers().find<void(const int*)>("xsetf_")(&silent);
  std::map<std::string, RelinkedTally> tallies;
  for (const support::Family& family : support::all_families()) {
    for (unsigned seed = 0; seed < kRelinkedSeeds; ++seed) {
      const support::GeneratedProblem problem(family, kFirstRelinkedSeed + seed);
      if (problem.model().ends_algebraic || problem.model().slides) continue;
      for (int number = 0; number < kRelinkedCalls; ++number) {
        const support::RelinkedCall call = draw_relinked_call(problem, number);
        if (!names.contains(call.symbol)) continue;
        const auto run = [&](const SharedLibrary& library) {
          try {
            return run_relinked(problem, call, library.find<void()>(call.symbol));
          } catch (const std::runtime_error&) {
            support::Trial refused;
            refused.status = RIDC_ERR_INTERNAL;
            return refused;
          }
        };
        tallies[names.at(call.symbol)].add(run(original_solvers()), run(relinked_solvers()));
      }
    }
  }
  const Report report("relinked_robustness",
                      {"solver", "runs", "wrong: the original", "ours", "failed: the original",
                       "ours", "only ours wrong", "only ours failed"});
  for (const auto& [name, tally] : tallies) {
    std::vector<std::string> row = {name};
    for (const int count : tally.counts) row.push_back(std::to_string(count));
    report.row(row);
  }
}

}  // namespace bench
