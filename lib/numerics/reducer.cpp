#include "numerics/reducer.hpp"

#include <array>

#include "numerics/step_control.hpp"

namespace ridc {

Fault Reducer::gravest(const Fault& own) {
  if (size() == 1) return own;
  constexpr double kGrade = 0x1p32;  // above any rank
  const double claim = (!own ? 0 : own.must_stop() ? 2 : 1) * kGrade - rank();
  std::array best = {claim};
  max(best);
  if (best[0] <= 0) return {};
  const auto number = [](auto value) { return static_cast<double>(value); };
  std::array fields = {number(own.status),
                       number(own.level),
                       number(own.callback),
                       number(own.returned),
                       number(own.component),
                       own.t,
                       own.h};
  if (claim != best[0]) fields.fill(-kInfinity);
  max(fields);
  return {.status = static_cast<int>(fields[0]),
          .level = static_cast<int>(fields[1]),
          .callback = static_cast<Callback>(fields[2]),
          .returned = static_cast<int>(fields[3]),
          .component = static_cast<std::int64_t>(fields[4]),
          .t = fields[5],
          .h = fields[6]};
}

}  // namespace ridc
