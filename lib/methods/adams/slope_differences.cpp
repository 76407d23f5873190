#include "methods/adams/slope_differences.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "numerics/difference_table.hpp"
#include "platform/instruction_set.hpp"

namespace ridc {

SlopeDifferences::SlopeDifferences(std::size_t n)
    : n_(n), length_(padded(n)), storage_((1 + 3 * kMaxStencil) * length_) {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    columns_[i].values = storage_.data() + (1 + i * kMaxStencil) * length_;
  }
}

void SlopeDifferences::set_times(Column& column, double t, const Column& older, int count) const {
  column.count = count + 1;
  column.times[0] = t;
  std::copy_n(older.times.begin(), kMaxStencil - 1, column.times.begin() + 1);
  vectorized([&] {
    for (int first = 0; first < count; first += kQuad) {
      Quad times;
      load(times, &older.times[first]);
      const Quad gaps = (t - times) * scale_;
      store(&column.inverse_gaps[first],
            1 / (Quad{0, 1, 2, 3} < count - first ? gaps : Quad{} + 1));
    }
  });
}

void SlopeDifferences::set_values(Column& column, const Vec& slope, const Column& older) const {
  column.newest_slope = slope.data();
  vectorized([&, count = column.count, length = length_, n = n_] {
    for (std::size_t i = 0; i < n; i += kQuad) {
      Quad difference;
      load(difference, slope.data() + i);
      const double* from = older.values + i;
      double* to = column.values + i;
      store(to, difference);
      for (int q = 1; q < count; ++q, from += length) {
        Quad old;
        load(old, from);
        difference = (difference - old) * column.inverse_gaps[q - 1];
        store(to += length, difference);
      }
    }
  });
}

void SlopeDifferences::advance() {
  next_ = std::exchange(older_, std::exchange(current_, next_));
  next_->count = 0;
}

void SlopeDifferences::assign(const History& history, const Stencil& past, double h) {
  const auto starts_with_past = [&](const Column& column) {
    return past.count <= column.count &&
           std::memcmp(past.t.data(), column.times.data(), past.count * sizeof(double)) == 0;
  };
  const double scale =
      time_scale(std::abs(h) + std::abs(past.t[0] - past.t[past.count - 1]), scale_);
  if (std::exchange(scale_, scale) != scale) forget();
  if (starts_with_past(*next_)) {
    advance();
  } else if (!starts_with_past(*current_)) {
    for (int older = 0; older < past.count; ++older) {
      const int j = past.count - 1 - older;
      set_times(*next_, past.t[j], *current_, older);
      set_values(*next_, history[past.index[j]].f, *current_);
      advance();
    }
  }
  if (current_->newest_slope != history[0].f.data()) set_values(*current_, history[0].f, *older_);
}

void SlopeDifferences::push(double t, const Vec& slope, int count, const Vec& last_slope) {
  if (current_->newest_slope != last_slope.data()) set_values(*current_, last_slope, *older_);
  set_times(*next_, t, *current_, count);
  set_values(*next_, slope, *current_);
}

const double* SlopeDifferences::sum(const Column& column, const Weights& coefficients, int count) {
  vectorized([&, length = length_, n = n_] {
    for (std::size_t i = 0; i < n; i += kQuad) {
      Quad total = {};
      const double* from = column.values + count * length + i;
      for (int q = count - 1; q >= 0; --q) {
        Quad difference;
        load(difference, from -= length);
        total += coefficients[q] * difference;
      }
      store(storage_.data() + i, total);
    }
  });
  return storage_.data();
}

}  // namespace ridc
