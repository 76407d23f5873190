// A solver left on the link line wins over ours without a word from the linker.
#include <cctype>
#include <cstdio>
#include <string>

#include "legacy/platform.hpp"

namespace ridc::legacy {
namespace {

// As the library is loaded, since it may never be called.
[[gnu::constructor]] void warn_of_shadowed_solvers() {
  std::string names;
  for (const char* symbol :
       {"dlsode_", "dlsodes_", "dlsoda_", "dlsodar_", "dvode_", "zvode_", "dop853_", "dopri5_",
        "radau5_", "rodas_", "contd8_", "contd5_", "contr5_", "contro_"}) {
    if (!is_shadowed(symbol)) continue;
    names += names.empty() ? "" : ", ";
    for (const char* letter = symbol; *letter != '_'; ++letter)
      names += static_cast<char>(std::toupper(*letter));
  }
  if (names.empty()) return;
  std::fprintf(stderr,
               " libridc: the program runs its own %s, not libridc's; to change that, take the "
               "original off the link line\n",
               names.c_str());
}

}  // namespace
}  // namespace ridc::legacy
