#pragma once

#include <ridc/ridc.h>

#include <algorithm>
#include <ostream>
#include <vector>

namespace support {

struct Method {
  const char* name;
  int predictor;
  int corrector;
  int levels;
  int control = RIDC_SHARED_GRID;
  int reset = -1;  // the default
  int cores = 0;

  void apply(ridc_solver* s) const {
    ridc_set_method(s, predictor, corrector, cores > 0 ? 0 : levels);
    if (cores > 0) ridc_set_cores(s, cores);
    ridc_set_control(s, control);
    if (reset >= 0) ridc_set_reset_interval(s, reset);
  }
  bool implicit() const {
    return predictor == RIDC_BACKWARD_EULER || predictor == RIDC_BDF || predictor == RIDC_STEPPER ||
           predictor == RIDC_RADAU || predictor == RIDC_AUTO;
  }
  friend std::ostream& operator<<(std::ostream& out, const Method& method) {
    return out << method.name;
  }
};

inline Method on_cores(const char* name, int cores) {
  return {name, RIDC_ADAMS, RIDC_ADAMS, std::max(cores, 2), RIDC_SHARED_GRID, -1, cores};
}

// One of every kind of pipeline.
inline std::vector<Method> all_methods() {
  return {{"Default", RIDC_ADAMS, RIDC_ADAMS, 2},
          {"AdamsAlone", RIDC_ADAMS, RIDC_ADAMS, 1},
          {"AdamsFourLevels", RIDC_ADAMS, RIDC_ADAMS, 4},
          {"AdamsReset40", RIDC_ADAMS, RIDC_ADAMS, 2, RIDC_SHARED_GRID, 40},
          {"AdamsEuler", RIDC_ADAMS, RIDC_EULER, 3},
          {"Euler", RIDC_EULER, RIDC_EULER, 4},
          {"HeunEulerNoReset", RIDC_HEUN_EULER, RIDC_EULER, 5, RIDC_SHARED_GRID, 0},
          {"BogackiShampine", RIDC_BOGACKI_SHAMPINE, RIDC_EULER, 3},
          {"FehlbergAdams", RIDC_FEHLBERG, RIDC_ADAMS, 2},
          {"EulerAdams", RIDC_EULER, RIDC_ADAMS, 2},
          {"OwnGridsDoubling", RIDC_EULER, RIDC_EULER, 4, RIDC_EVERY_LEVEL},
          {"OwnGridsHeunEuler", RIDC_HEUN_EULER, RIDC_HEUN_EULER, 4, RIDC_EVERY_LEVEL},
          {"ErrorEquation", RIDC_EULER, RIDC_EULER, 4, RIDC_ERROR_EQUATION},
          {"Bdf", RIDC_BDF, RIDC_BDF, 2},
          {"BdfAlone", RIDC_BDF, RIDC_BDF, 1},
          {"BdfBackwardEuler", RIDC_BDF, RIDC_BACKWARD_EULER, 2},
          {"BackwardEuler", RIDC_BACKWARD_EULER, RIDC_BACKWARD_EULER, 4},
          {"Dop853", RIDC_DOP853, RIDC_DOP853, 1},
          {"Radau", RIDC_RADAU, RIDC_RADAU, 2},
          {"Auto", RIDC_AUTO, RIDC_AUTO, 2},
          on_cores("TwoCores", 2)};
}

// With one whose upper levels only call f, and only where it is smooth.
inline std::vector<Method> all_methods_and_many_cores() {
  std::vector<Method> methods = all_methods();
  methods.push_back(on_cores("EightCores", 8));
  return methods;
}

inline std::vector<Method> implicit_methods() {
  std::vector<Method> methods = all_methods();
  std::erase_if(methods, [](const Method& method) { return !method.implicit(); });
  return methods;
}

}  // namespace support
