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

  void slope(double t, const double* y, double* dydt) {
    if (is_concurrent_) return call_f(t, y, array_of(own_place()), dydt, own_place());
    call_f(t, y, array_, dydt, places_[0]);
    last_y_ = array_;
    last_t_ = t;
  }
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
  double* copy_of(Place& place);
  double* array_of(Place& place) { return &place == places_.data() ? array_ : copy_of(place); }

  // In one loop, since calls of memcpy and memset would take as long as a small F.
  void call_f(double t, const double* y, double* array, double* dydt, Place& place) {
    for (std::size_t i = 0, n = n_; i < n; ++i) {
      array[i] = y[i];
      dydt[i] = 0;  // F may leave the slope of a constant unset
    }
    ++place.calls;
    const TrapsRestored restored(traps_);
    routines_.f(routines_.neq, &t, array, dydt, routines_.rpar, routines_.ipar);
  }

  std::size_t n_;
  Routines routines_;
  double* array_ = nullptr;  // that the routines get on the caller's thread
  int traps_ = 0;
  bool is_concurrent_ = false;
  std::size_t used_places_ = 1;
  std::thread::id caller_;
  std::vector<double> tail_;                       // what follows Y(NEQ), for the other threads
  std::array<Place, RIDC_MAX_LEVELS + 1> places_;  // the caller's thread's, then each level's
  const double* last_y_ = nullptr;                 // of F, if that was the last routine called
  double last_t_ = 0;
};

// Runs `body` as a level's callback, since F may pick its scratch by ridc_current_level.
void as_first_level(const std::function<void()>& body);

}  // namespace ridc::legacy
