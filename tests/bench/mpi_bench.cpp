// Run on two ranks. Prints "name value" lines for mpi_model.py.
#include <ridc/ridc_mpi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <vector>

namespace {

struct Traffic {
  double reductions = 0;
  double messages = 0;
  double doubles = 0;
};
Traffic traffic;

// A neural field on a ring: each point feels all others, through a costly kernel.
struct Field {
  static constexpr int kSize = 240;

  static int rhs(double /*t*/, const double* u, double* dudt, void* user) {
    auto& self = *static_cast<Field*>(user);
    std::array<double, kSize> all{};
    MPI_Allgather(u, self.n, MPI_DOUBLE, all.data(), self.n, MPI_DOUBLE, self.space);
    for (int i = 0; i < self.n; ++i) {
      double input = 0;
      for (int j = 0; j < kSize; ++j) input += std::sin(all[j] - u[i] + 0.1 * j);
      dudt[i] = 2 * std::sin(self.first + i) + 3 * input / kSize;
    }
    return 0;
  }

  MPI_Comm space = MPI_COMM_NULL;
  int n = 0;
  int first = 0;
};

struct Result {
  double seconds;
  double steps;
};

Result solve(MPI_Comm comm, int groups) {
  int ranks = 0;
  int rank = 0;
  MPI_Comm_size(comm, &ranks);
  MPI_Comm_rank(comm, &rank);
  Field field;
  field.n = Field::kSize * groups / ranks;
  field.first = rank % (ranks / groups) * field.n;
  std::vector<double> u(field.n);
  for (int i = 0; i < field.n; ++i) u[i] = field.first + i;
  MPI_Barrier(comm);
  const double start = MPI_Wtime();
  ridc_solver* s = nullptr;
  ridc_mpi_create(&s, comm, groups, field.n, Field::rhs, &field, 0, u.data(), &field.space);
  traffic = {};
  if (ridc_step_until(s, 12, nullptr, u.data()) != RIDC_OK) MPI_Abort(comm, 1);
  int64_t steps = 0;
  ridc_get_counter(s, 0, RIDC_ACCEPTED_STEPS, &steps);
  ridc_free(s);
  return {MPI_Wtime() - start, static_cast<double>(steps)};
}

}  // namespace

// MPI's profiling interface counts the library's traffic.
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  ++traffic.reductions;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
              MPI_Request* request) {
  ++traffic.messages;
  traffic.doubles += count;
  return PMPI_Isend(data, count, type, peer, tag, comm, request);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::array<double, 3> best = {1e9, 1e9, 1e9};  // on one rank, and on two in one and two groups
  std::array<Traffic, 3> counts;
  double steps = 0;
  for (int run = 0; run < 30; ++run) {
    const int groups = run % 3;
    if (groups == 0 && rank > 0) continue;
    const Result result = groups == 0 ? solve(MPI_COMM_SELF, 1) : solve(MPI_COMM_WORLD, groups);
    best[groups] = std::min(best[groups], result.seconds);
    counts[groups] = traffic;
    steps = result.steps;
  }
  std::array sent = {counts[2].messages, counts[2].doubles};
  MPI_Allreduce(MPI_IN_PLACE, sent.data(), 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) {
    std::printf("call %g\nslices %g\ngroups %g\nreductions %g\nmessages %g\nvectors %g\n",
                best[0] / (2 * steps), best[0] / best[1], best[0] / best[2],
                counts[1].reductions / steps, sent[0] / steps, sent[1] / steps / Field::kSize);
  }
  MPI_Finalize();
}
