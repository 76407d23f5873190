#pragma once

#include <vector>

namespace ridc {

// The events that one call has passed, with their states.
class EventLog {
 public:
  struct Entry {
    double t;
    int which;
  };

  explicit EventLog(std::size_t n) : n_(n) {}

  void add(int which, double t, const double* y) {
    states_.resize(entries_.size() * n_);
    states_.insert(states_.end(), y, y + n_);
    entries_.push_back({t, which});
  }
  void clear() { entries_.clear(); }

  const std::vector<Entry>& entries() const { return entries_; }
  const double* state(std::size_t index) const { return states_.data() + index * n_; }

 private:
  std::size_t n_;
  std::vector<Entry> entries_;
  std::vector<double> states_;
};

}  // namespace ridc
