// The entry points that solve members.
#include "api/arguments.hpp"
#include "members/gathering.hpp"
#include "solver/combinations.hpp"
#include "solver/consensus.hpp"
#include "solver/digest.hpp"
#include "solver/request.hpp"

using namespace ridc;

namespace {

// What would fail every member alike refuses the call.
void check_population(const Solver& solver, Population& population, int64_t count,
                      const double* times) {
  if (solver.ranks().place().slices > 1) {
    throw Error(
        RIDC_ERR_SETTINGS,
        "members need the whole state on each rank: level_groups must be the number of ranks");
  }
  const Settings settings = settings_of_member(solver.settings());
  if (within(population.members, 0, RIDC_MAX_SIZE, "members") > 0)
    not_null(population.statuses, "statuses");
  if (within(count, 0, RIDC_MAX_SIZE, "count") > 0) {
    population.times = {not_null(times, "times"), static_cast<std::size_t>(count)};
    if (population.members > 0) not_null(population.states, "states");
    check_times(population.times, solver.time(), solver.time(), 0, settings);
  }
  if (static_cast<double>(population.members) * static_cast<double>(population.row()) > 0x1p56)
    reject("members, count and n are too large together: their states cannot be addressed");
  const double* starts = population.starts;
  const double* states = population.states;
  if (starts != nullptr && std::less{}(starts, states + population.members * population.row()) &&
      std::less{}(states, starts + population.members * population.n) &&
      (starts != states || count > 1))
    reject("states overlaps starts; it may be the same array only with one time");
  if (population.parameters != nullptr && settings.parameters.empty())
    throw Error(RIDC_ERR_SETTINGS,
                "parameters are given, but ridc_set_parameters has not said how many");
  check_errors_are_on(settings, population.errors);
  check_combinations(settings, solver.problem(), Ranks());
}

double digest_of(const Solver& solver, const Population& population) {
  const auto rows = [&](const double* values, std::size_t row) {
    return std::span(values, values == nullptr ? 0 : population.members * row);
  };
  return Digest()
      .add(population.members, rows(population.starts, population.n),
           rows(population.parameters, solver.settings().parameters.size()),
           population.errors != nullptr, population.verdicts != nullptr)
      .value();
}

}  // namespace

int ridc_solve_members_with_errors(ridc_solver* s, int64_t members, const double* starts,
                                   const double* parameters, int64_t count, const double* times,
                                   double* states, double* errors, int* verdicts, int* statuses) {
  return guarded(s, [&](Solver& solver) {
    Population population = {members, solver.n(), starts,   parameters, {},
                             states,  errors,     verdicts, statuses};
    Sweep* sweep = nullptr;
    all_or_none(solver.ranks(), [&] {
      check_population(solver, population, count, times);
      // The handle owns it, since a callback may leave this call by a jump.
      auto owner = std::make_shared<Sweep>(*s, population);
      sweep = owner.get();
      solver.undo_on_abandon = [owner = std::move(owner)] {};
    });
    if (solver.ranks().is_distributed())
      solver.check_ranks_agree(population.times, digest_of(solver, population));
    const int status = sweep->run();
    solver.undo_on_abandon = nullptr;
    return status;
  });
}

int ridc_solve_members(ridc_solver* s, int64_t members, const double* starts,
                       const double* parameters, int64_t count, const double* times, double* states,
                       int* statuses) {
  return ridc_solve_members_with_errors(s, members, starts, parameters, count, times, states,
                                        nullptr, nullptr, statuses);
}

int64_t ridc_current_member() { return std::max<int64_t>(current_caller().member, -1); }

void ridc_get_current_members(int64_t count, int64_t* members) {
  if (count > 0 && members != nullptr)
    Gathering::write_current_members({members, static_cast<std::size_t>(count)});
}
