#include "legacy/vode_f90/routines.hpp"

namespace ridc::legacy {

Routines VodeF90Routines::adapted() const {
  using Neq = NeqWithOwner<VodeF90Routines>;
  const Rhs bounded_f = [](const Integer* neq, const double* t, double* y, double* dydt,
                           double* /*rpar*/,
                           Integer* /*ipar*/) { Neq::owner_of(neq).call_bounded_f(t, y, dydt); };
  const OdepackJacobian full_or_band =
      [](const Integer* neq, const double* t, double* y, const Integer* lower, const Integer* upper,
         double* values, const Integer* rows, double* rpar, Integer* ipar) {
        VodeF90Routines& self = Neq::owner_of(neq);
        reinterpret_cast<OdepackJacobian>(self.call_.routines.jacobian)(
            neq, t, self.within_bounds(y), lower, upper, values, rows, rpar, ipar);
      };
  // DLSODES asks for the columns in order.
  const ColumnJacobian by_columns = [](const Integer* neq, const double* t, double* y,
                                       const Integer* column, Integer* /*starts*/,
                                       Integer* /*rows*/, double* values) {
    VodeF90Routines& self = Neq::owner_of(neq);
    if (*column == 1) self.form_sparse_matrix(t, self.within_bounds(y));
    self.write_column(*column, values);
  };
  Routines routines = call_.routines;
  routines.neq = &neq_.neq;
  if (!bounds_.components.empty()) routines.f = bounded_f;
  routines.jacobian = call_.family == Family::lsodes ? reinterpret_cast<Routine>(by_columns)
                                                     : reinterpret_cast<Routine>(full_or_band);
  return routines;
}

double* VodeF90Routines::within_bounds(double* y) {
  if (bounds_.contain(y)) return y;
  std::vector<double>& copy = own_room().y;
  copy.assign(y, y + call_.n());
  bounds_.clip(copy.data());
  return copy.data();
}

// F sees a resting component on its bound. One that is on its way back it sees where it is, since a
// stiff species that stays close to a bound would else have a kink in F at every step.
void VodeF90Routines::call_bounded_f(const double* t, double* y, double* dydt) {
  const Rhs f = call_.routines.f;
  double* state = within_bounds(y);
  f(&neq_.neq, t, state, dydt, nullptr, nullptr);
  if (state != y && bounds_.release(y, dydt, state)) {
    std::vector<double>& slope = own_room().slope;
    slope.resize(call_.n());
    f(&neq_.neq, t, state, slope.data(), nullptr, nullptr);
    ++repeated_calls_;
    if (std::ranges::all_of(slope, [](double value) { return std::isfinite(value); }) &&
        bounds_.still_leads_back(y, dydt, slope.data()))
      std::ranges::copy(slope, dydt);
  }
  bounds_.stop_outward_slopes(y, dydt);
}

// J_FCN may read IA and JA as the caller gave them, or write them anew in another order.
void VodeF90Routines::form_sparse_matrix(const double* t, double* y) {
  using WholeJacobian = void (*)(const Integer* neq, const double* t, double* y, Integer* starts,
                                 Integer* rows, Integer* entries, double* values);
  Room& room = own_room();
  const Integer* starts = &call_.integer(31);
  const Integer* rows = starts + call_.n() + 1;
  Integer entries = starts[call_.n()] - 1;
  room.starts.assign(starts, rows);
  room.rows.assign(rows, rows + entries);
  room.values.assign(entries, 0);
  reinterpret_cast<WholeJacobian>(call_.routines.jacobian)(
      &neq_.neq, t, y, room.starts.data(), room.rows.data(), &entries, room.values.data());
}

void VodeF90Routines::write_column(Integer column, double* values) {
  const Room& room = own_room();
  for (Integer k = room.starts[column - 1] - 1; k < room.starts[column] - 1; ++k)
    values[room.rows[k] - 1] += room.values[k];
}

}  // namespace ridc::legacy
