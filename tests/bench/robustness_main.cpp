// The sweep by itself, on whichever libridc.so the loader finds.
#include <iostream>

#include "bench/robustness.hpp"

namespace {

constexpr const char* kUsage =
    "Usage: sweep FIRST_SEED SEEDS [--family PART] [--all] [--no-peer-row] [WORD | !WORD ...]\n"
    "       sweep replay FAMILY SEED SCENARIO [--steps]\n"
    "A WORD is a part of a scenario's description, such as implicit, Radau or linear=krylov.\n"
    "--jumps, --members or --derivatives, anywhere, adds those features to the scenarios.\n";

bool run(std::vector<std::string> arguments) {
  bench::SweepOptions options;
  if (std::erase(arguments, "--jumps") > 0) options.draw = support::draw_scenario_with_jumps;
  if (std::erase(arguments, "--members") > 0) options.draw = support::draw_scenario_with_members;
  if (std::erase(arguments, "--derivatives") > 0)
    options.draw = support::draw_scenario_with_derivatives;
  if (arguments.at(0) == "replay") {
    return bench::replay(arguments.at(1), std::stoul(arguments.at(2)), std::stoi(arguments.at(3)),
                         arguments.back() == "--steps", options.draw);
  }
  options.first_seed = std::stoul(arguments.at(0));
  options.seeds = std::stoul(arguments.at(1));
  for (std::size_t k = 2; k < arguments.size(); ++k) {
    if (arguments[k] == "--family") {
      options.family = arguments.at(++k);
    } else if (arguments[k] == "--all") {
      options.lists_all = true;
    } else if (arguments[k] == "--no-peer-row") {
      options.has_peer_row = false;
    } else {
      options.words.push_back(arguments[k]);
    }
  }
  std::cout << bench::sweep(options);
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (run({argv + 1, argv + argc})) return 0;
  } catch (const std::logic_error& error) {
    std::cerr << error.what() << "\n";
  }
  std::cerr << kUsage;
  return 2;
}
