#pragma once

#include <iosfwd>
#include <string>
#include <vector>

#include "support/generated/scenario.hpp"

namespace bench {

using ScenarioDraw = decltype(&support::draw_scenario);

struct SweepOptions {
  ScenarioDraw draw = support::draw_scenario;
  unsigned first_seed = 0;
  unsigned seeds = 1;
  std::string family;  // a part of its name; empty for all
  // Parts of a run's family or scenario that it must have, or after a ! must lack.
  std::vector<std::string> words;
  bool lists_all = false;  // and not only the bad runs
  bool has_peer_row = true;
};

// Prints a line for each bad run, and returns the table.
std::string sweep(const SweepOptions& options);

// Prints all about one run. False if there is no such family.
bool replay(const std::string& family, unsigned seed, int number, bool traces, ScenarioDraw draw);

}  // namespace bench
