#include "legacy/model.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace ridc::legacy {

void Model::enter(const Routines& routines, int traps, int cores) {
  routines_ = routines;
  traps_ = traps;
  is_concurrent_ = cores > 1;
  last_y_ = nullptr;
  if (routines.y == nullptr) places_[0].y.resize(n_);
  array_ = routines.y != nullptr ? routines.y : places_[0].y.data();
  if (!is_concurrent_) return;
  caller_ = std::this_thread::get_id();
  used_places_ = places_.size();
  if (routines.y == nullptr) return;
  // Its length is not known. An F that reads beyond the copy meets NaN, which does not go unseen.
  const std::size_t copied = std::max<std::size_t>(4096, 2 * n_);
  tail_.assign(2 * copied, std::numeric_limits<double>::quiet_NaN());
  copy_while_readable(routines.y + n_, {tail_.data(), copied});
  for (Place& place : places_) place.has_tail = false;
}

std::int64_t Model::take_calls() {
  std::int64_t calls = 0;
  for (Place& place : std::span(places_).first(used_places_))
    calls += std::exchange(place.calls, 0);
  return calls;
}

Model::Place& Model::own_place() {
  const bool is_worker = is_concurrent_ && std::this_thread::get_id() != caller_;
  return places_[is_worker ? ridc_current_level() + 1 : 0];
}

double* Model::copy_of(Place& place) {
  place.y.resize(n_ + tail_.size());
  if (!std::exchange(place.has_tail, true)) std::ranges::copy(tail_, place.y.data() + n_);
  return place.y.data();
}

double* Model::state(const double* y) {
  if (!is_concurrent_) last_y_ = nullptr;
  double* array = array_of(own_place());
  std::copy_n(y, n_, array);
  return array;
}

void Model::slope_on_copy(double t, const double* y, double* dydt) {
  Place& place = places_[ridc_current_level() + 1];
  call_f(t, y, copy_of(place), dydt, place);
}

double* Model::state_after_slope(double t, const double* y) {
  const bool is_fresh = last_y_ != nullptr && last_t_ == t && std::equal(y, y + n_, last_y_);
  if (!is_fresh) slope(t, y, scratch(n_));
  return state(y);
}

double* Model::scratch(std::size_t size) {
  std::vector<double>& own = own_place().scratch;
  own.assign(size, 0);
  return own.data();
}

void as_first_level(const std::function<void()>& body) {
  const auto run_and_stop = [](double /*t*/, const double* /*y*/, double* /*dydt*/, void* user) {
    (*static_cast<const std::function<void()>*>(user))();
    return -1;
  };
  double y = 0;
  ridc_solver* solver = nullptr;
  if (ridc_create(&solver, 1, run_and_stop, const_cast<std::function<void()>*>(&body), 0, &y) != 0)
    refuse(ridc_last_error(nullptr));
  ridc_set_method(solver, RIDC_DOP853, RIDC_DOP853, 1);
  const int status = ridc_step_until(solver, 1, nullptr, &y);
  ridc_free(solver);
  if (status != RIDC_ERR_CALLBACK) throw std::bad_alloc();
}

}  // namespace ridc::legacy
