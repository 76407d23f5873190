#pragma once

#include <cmath>
#include <limits>

namespace ridc {

// The levels count time from an origin. It is 0 until steps are needed that t cannot resolve, and
// then the nearest t, so that a time is held in two doubles.
struct Clock {
  bool shifted() const { return origin != 0; }
  double local(double t) const { return t - origin; }
  double nearest(double local_time) const { return origin + local_time; }
  bool is_exact(double local_time) const {
    return !shifted() || local(nearest(local_time)) == local_time;
  }

  // The last t that is not beyond `local_time`, on the way in `direction`.
  double reached(double local_time, double direction) const {
    if (!shifted()) return local_time;
    const double t = nearest(local_time);
    const bool beyond = direction > 0 ? local(t) > local_time : local(t) < local_time;
    return beyond ? std::nextafter(t, -direction * std::numeric_limits<double>::infinity()) : t;
  }

  double origin = 0;
};

}  // namespace ridc
