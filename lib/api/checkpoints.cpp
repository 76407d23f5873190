// The entry points for a run as bytes.
#include "api/arguments.hpp"
#include "api/handle.hpp"
#include "solver/checkpoint.hpp"
#include "solver/consensus.hpp"

using namespace ridc;

namespace {

template <class Byte, class Void>
std::span<Byte> checked_bytes(Solver& solver, int64_t size, Void* checkpoint) {
  all_or_none(solver.ranks(), [&] {
    not_null(checkpoint, "checkpoint");
    if (size < 0) reject("size must not be negative; it is ", size);
  });
  return {static_cast<Byte*>(checkpoint), static_cast<std::size_t>(size)};
}

}  // namespace

int ridc_get_checkpoint_size(const ridc_solver* s, int64_t* value) {
  return guarded(s, [&](const Solver& solver) {
    *not_null(value, "value") = static_cast<int64_t>(Checkpoint::size_of(solver));
  });
}

int ridc_save_checkpoint(ridc_solver* s, int64_t size, void* checkpoint) {
  return guarded(s, [&](Solver& solver) {
    Checkpoint::save(solver, checked_bytes<std::byte>(solver, size, checkpoint));
  });
}

int ridc_load_checkpoint(ridc_solver* s, int64_t size, const void* checkpoint) {
  return guarded(s, [&](Solver& solver) {
    Checkpoint::load(solver, checked_bytes<const std::byte>(solver, size, checkpoint));
  });
}
