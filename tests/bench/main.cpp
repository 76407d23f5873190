// Usage: ridc_bench [name ...]. Runs the named benchmarks, or all, and writes to this folder.
#include <algorithm>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "bench/benchmarks.hpp"

int main(int argc, char** argv) {
  using namespace bench;
  const std::map<std::string, void (*)()> benchmarks = {
      {"expensive", expensive},
      {"global_error", global_error},
      {"bandwidth", bandwidth},
      {"openmp", openmp},
      {"cheap", cheap},
      {"memory_bound", memory_bound},
      {"grids", grids},
      {"accuracy", accuracy},
      {"stiff", stiff},
      {"originals", originals},
      {"doses", doses},
      {"relinked", relinked},
      {"relinked_robustness", relinked_robustness},
      {"fit_relinked", fit_relinked},
      {"networks", networks},
      {"dense_expensive", dense_expensive},
      {"large_stiff", large_stiff},
      {"mass_matrix", mass_matrix},
      {"sparse_lu", sparse_lu},
      {"threads", threads},
      {"scaling", scaling},
      {"cores", cores},
      {"simulated_cores", simulated_cores},
      {"memory", memory},
      {"fit_adams", fit_adams},
      {"fit_bdf", fit_bdf},
      {"fit_window", fit_window},
      {"robustness", robustness}};
  std::vector<std::string> names(argv + 1, argv + argc);
  if (names.empty()) {
    for (const auto& [name, run] : benchmarks) names.push_back(name);
  }
  for (const std::string& name : names) {
    const auto found = benchmarks.find(name);
    if (found == benchmarks.end()) {
      std::cerr << "there is no benchmark named " << name << "\n";
      return 2;
    }
    found->second();
  }
}
