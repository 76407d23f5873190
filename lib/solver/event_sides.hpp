#pragma once

#include <algorithm>
#include <optional>
#include <tuple>
#include <vector>

#include "numerics/step_control.hpp"

namespace ridc {

// The side of zero that each event function is on.
//
// An action may leave a function at its root, where errors blur its sign. It is then held to be on
// the side that it is heading for, until it leaves a band around zero.
class EventSides {
 public:
  struct Mark {
    double t = 0;
    double value = 0;
    int side = 0;  // 0 at a root itself, and in a gap
  };
  struct Hold {
    int side = 0;  // 0: there is none
    double band = 0;
    bool rebounds = false;  // so that it has no business on the other side
    bool is_over = false;
    double over_at = 0;
  };

  explicit EventSides(int count) : marks_(count), holds_(count) {}

  const Mark& mark(int which) const { return marks_[which]; }
  bool is_rebounding(int which) const { return holds_[which].rebounds && !holds_[which].is_over; }
  // Whether its last event has sent it back to that side.
  bool has_bounced_to(int which, int side) const {
    return holds_[which].rebounds && holds_[which].side == side;
  }
  bool has_rebound() const {
    return std::ranges::any_of(holds_,
                               [](const Hold& hold) { return hold.rebounds && !hold.is_over; });
  }

  // Neither of these counts as a crossing.
  void place(int which, double t, double value, const Hold& hold) {
    holds_[which] = hold;
    marks_[which] = {t, value, hold.side != 0 ? hold.side : sign_of(value)};
  }
  void go_back(int which, double t, double value, double direction) {
    Hold& hold = holds_[which];
    if (hold.is_over && before(t, hold.over_at, direction)) hold.is_over = false;
    marks_[which] = {t, value, side_of(which, t, value)};
  }
  void choose_side(int which, int side) { marks_[which].side = side; }

  // Returns the mark that it has left, if that takes it across zero.
  std::optional<Mark> move(int which, double t, double value) {
    const Mark last = marks_[which];
    marks_[which] = {t, value, side_of(which, t, value)};
    if (last.side == 0 || last.side == marks_[which].side || std::isnan(value)) return std::nullopt;
    return last;
  }

  template <class Archive>
  void archive(Archive& archive) {
    std::span marks(marks_);
    archive.table("event signs", marks, [](Mark& of) { return std::tie(of.t, of.value, of.side); });
    std::span holds(holds_);
    archive.table("held signs", holds, [](Hold& of) {
      return std::tie(of.side, of.band, of.rebounds, of.is_over, of.over_at);
    });
  }

 private:
  static int sign_of(double value) { return value > 0 ? 1 : value < 0 ? -1 : 0; }
  int side_of(int which, double t, double value) {
    Hold& hold = holds_[which];
    if (hold.side == 0 || hold.is_over) return sign_of(value);
    if (std::abs(value) <= hold.band) return hold.side;
    hold.is_over = true;
    hold.over_at = t;
    return sign_of(value);
  }

  std::vector<Mark> marks_;
  std::vector<Hold> holds_;
};

}  // namespace ridc
