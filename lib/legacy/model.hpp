#pragma once

#include <ridc/ridc.h>

#include <array>
#include <functional>
#include <thread>
#include <vector>

#include "legacy/platform.hpp"

namespace ridc::legacy {

// The caller's routines and data, which may be others at every call.
struct Routines {
  const Integer* neq = nullptr;  // ODEPACK's callers may keep data of their own after NEQ(1)
  Rhs f = nullptr;
  Routine jacobian = nullptr;
  double* rpar = nullptr;
  Integer* ipar = nullptr;
  // Not null: the routines expect this very array, and may read data after its end.
  double* y = nullptr;
};

// Calls those routines, each with a state of its own that it may alter.
class Model {
 public:
  explicit Model(std::size_t n) : n_(n) {}

  // Before any call, on the caller's thread.
  void enter(const Routines& routines, int traps, int cores);

  std::size_t n() const { return n_; }
  const Routines& routines() const { return routines_; }
  int traps() const { return traps_; }
  std::int64_t take_calls();  // of F, since this was last asked

  void slope(double t, const double* y, double* dydt);
  // The same with the array that a worker thread would get.
  void slope_on_copy(double t, const double* y, double* dydt);
  // For another routine.
  double* state(const double* y);
  // The same, straight after a call of F there, whose results JAC may take from COMMON.
  double* state_after_slope(double t, const double* y);
  // Zeros, of this thread's own.
  double* scratch(std::size_t size);

 private:
  struct alignas(64) Place {
    std::vector<double> y;
    std::vector<double> scratch;
    std::int64_t calls = 0;
    bool has_tail = false;
  };

  Place& own_place();
  double* copy_to(Place& place, const double* y);
  void call_f(double t, double* y, double* dydt);

  std::size_t n_;
  Routines routines_;
  int traps_ = 0;
  bool is_concurrent_ = false;
  std::thread::id caller_;
  std::vector<double> tail_;                       // what follows Y(NEQ), for the other threads
  std::array<Place, RIDC_MAX_LEVELS + 1> places_;  // the caller's thread's, then each level's
  const double* last_y_ = nullptr;                 // of F, if that was the last routine called
  double last_t_ = 0;
};

// Runs `body` as a level's callback, since F may pick its scratch by ridc_current_level.
void as_first_level(const std::function<void()>& body);

}  // namespace ridc::legacy
