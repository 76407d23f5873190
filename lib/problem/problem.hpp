#pragma once

#include <ridc/ridc.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <span>

#include "linear/mass_matrix.hpp"
#include "numerics/step_control.hpp"
#include "problem/caller.hpp"
#include "problem/host.hpp"

namespace ridc {

template <class Function>
struct Bound {
  Function function = nullptr;
  void* user = nullptr;

  explicit operator bool() const { return function != nullptr; }
  bool operator==(const Bound&) const = default;
};

struct Sensitivities;

// Which of many solves a problem is, and where it runs.
struct Membership {
  std::int64_t member = -1;
  int thread = 0;
  int threads = 1;
};

struct Problem {
  // A member's levels take turns, so they share a number unless the callback keeps their factors.
  Caller caller(int level, bool keeps_factors = false) const {
    const auto& [member, thread, threads] = membership;
    return {called_parameters != nullptr ? called_parameters : parameters.data(), member,
            member < 0 ? level : thread + (keeps_factors ? threads * level : 0),
            static_cast<int>(parameters.size())};
  }
  // Runs `body`, which calls the user.
  template <class Body>
  int call_back(const Caller& as, const Body& body) const {
    const auto named = [&] {
      const CallerScope scope(as);
      return body();
    };
    return host == nullptr ? named() : host->run(named);
  }
  // For the solver's own callbacks, which belong to no level.
  template <class Body>
  int call_back(const Body& body) const {
    return call_back(caller(current_caller().level), body);
  }

  int call_batch(std::size_t count, const double* t, const double* y, const double* p,
                 double* dydt) const {
    if (host != nullptr) return host->evaluate(count, t, y, p, dydt);
    return batch.function(static_cast<std::int64_t>(count), t, y, parameters.empty() ? nullptr : p,
                          dydt, batch.user);
  }
  // From now on it stands in for the user's f. Empty: that returns.
  void use_batch(Bound<ridc_batch_fn> given) {
    const auto one_point = [](double t, const double* y, double* dydt, void* user) {
      const auto& self = *static_cast<const Problem*>(user);
      return self.call_batch(1, &t, y, self.parameters.data(), dydt);
    };
    batch = given;
    f = batch ? Bound<ridc_rhs_fn>{one_point, this} : users_f;
  }

  double clamp(double t) const { return std::min(std::max(t, earliest), latest); }

  // Raises the non-negative components to zero. False if none was below.
  bool clip(double* y) const {
    bool clipped = false;
    for (const std::size_t i : nonnegative) {
      clipped |= y[i] < 0;
      y[i] = std::max(y[i], 0.0);
    }
    return clipped;
  }
  // Between -0.5 and 0.5, for a vector that is rich in every mode and the same on any ranks.
  double irregular(std::size_t component) const {
    const auto number = static_cast<double>(first_component + component + 1);
    const double turns = number * number * 0.6180339887498949;
    return turns < 0x1p52 ? turns - static_cast<double>(static_cast<std::int64_t>(turns)) - 0.5
                          : -0.5;
  }

  std::size_t n = 0;  // with the sensitivities
  std::size_t state_n = 0;
  const Sensitivities* sensitivities = nullptr;
  double span = 0;  // of time, over which the errors of a derivative's slope may add up
  std::int64_t first_component = 0;  // of this rank's slice in a distributed state
  std::int64_t total_n = 0;
  Bound<ridc_rhs_fn> users_f;
  Bound<ridc_batch_fn> batch;
  Bound<ridc_rhs_fn> f;  // at one point, by either
  std::span<const double> parameters;
  const double* called_parameters = nullptr;  // in their place, while the levels rest
  Bound<ridc_trace_fn> trace;
  bool is_timed = false;  // for choosing the number of threads
  SharedMass mass;
  bool has_nonnegative = false;  // on any rank
  std::vector<std::size_t> nonnegative;
  Clock clock;
  // Callbacks see times within these: the horizon, or just inside the neighbouring break points.
  double earliest = -kInfinity;
  double latest = kInfinity;
  std::int64_t run = 0;        // counts the starts that do not go on from the last stop
  bool f_has_refused = false;  // a state, since the run began
  Membership membership;
  Host* host = nullptr;
  std::atomic<bool> own_cancel_request{false};               // the only one that it may withdraw
  std::atomic<bool>& cancel_requested = own_cancel_request;  // a member's is its parent's
  int cancels_honoured = 0;
};

}  // namespace ridc
