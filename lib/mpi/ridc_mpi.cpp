// The transport of ridc_create_distributed, on MPI. It uses only the public API.
#include <ridc/ridc_mpi.h>

#include <algorithm>
#include <array>
#include <list>
#include <new>
#include <vector>

namespace {

class Transport {
 public:
  Transport(MPI_Comm comm, int group, int slice) {
    MPI_Comm_split(comm, group, slice, &slices_);
    MPI_Comm_split(comm, slice, group, &groups_);
    MPI_Comm_dup(slices_, &callbacks_);
  }
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;

  ~Transport() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized != 0) return;
    for (Parcel& parcel : parcels_) MPI_Wait(&parcel.request, MPI_STATUS_IGNORE);
    for (MPI_Comm* comm : {&slices_, &groups_, &callbacks_}) MPI_Comm_free(comm);
  }

  MPI_Comm for_callbacks() const { return callbacks_; }

  static int call(int operation, int peer, int tag, double* data, int64_t size,
                  void* user) noexcept {
    auto* self = static_cast<Transport*>(user);
    const int count = static_cast<int>(size);
    int found = 0;
    switch (operation) {
      case RIDC_TRANSPORT_SUM:
      case RIDC_TRANSPORT_MAX:
        MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE,
                      operation == RIDC_TRANSPORT_SUM ? MPI_SUM : MPI_MAX,
                      peer == RIDC_ACROSS_SLICES ? self->slices_ : self->groups_);
        break;
      case RIDC_TRANSPORT_SEND:
        self->send(peer, tag, data, count);
        break;
      case RIDC_TRANSPORT_PROBE:
        MPI_Iprobe(peer, tag, self->groups_, &found, MPI_STATUS_IGNORE);
        break;
      case RIDC_TRANSPORT_RECEIVE:
        MPI_Recv(data, count, MPI_DOUBLE, peer, tag, self->groups_, MPI_STATUS_IGNORE);
        break;
      default:
        delete self;
    }
    return found;
  }

 private:
  struct Parcel {
    std::vector<double> data;
    MPI_Request request = MPI_REQUEST_NULL;

    bool delivered() {
      int done = 0;
      MPI_Test(&request, &done, MPI_STATUS_IGNORE);
      return done != 0;
    }
  };

  void send(int peer, int tag, const double* data, int count) {
    auto parcel =
        std::find_if(parcels_.begin(), parcels_.end(), [](Parcel& one) { return one.delivered(); });
    try {
      if (parcel == parcels_.end()) parcel = parcels_.emplace(parcels_.end());
      parcel->data.assign(data, data + count);
    } catch (const std::bad_alloc&) {
      MPI_Send(data, count, MPI_DOUBLE, peer, tag, groups_);  // it needs no copy
      return;
    }
    MPI_Isend(parcel->data.data(), count, MPI_DOUBLE, peer, tag, groups_, &parcel->request);
    // Many MPIs move a long message only while its sender is inside MPI, and this rank is about
    // to spend a while in f. A receiver that is waiting takes it within this time.
    const double deadline = MPI_Wtime() + 2e-5 + 4e-9 * count;
    while (!parcel->delivered() && MPI_Wtime() < deadline) {
    }
  }

  MPI_Comm slices_ = MPI_COMM_NULL;
  MPI_Comm groups_ = MPI_COMM_NULL;
  MPI_Comm callbacks_ = MPI_COMM_NULL;
  std::list<Parcel> parcels_;
};

// Has the core refuse the call, so that ridc_last_error(NULL) has a message.
int refuse(ridc_solver** solver) {
  return ridc_create_distributed(solver, 0, nullptr, nullptr, 0, nullptr, 1, 0, 1, nullptr,
                                 nullptr);
}

bool mpi_is_running() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

}  // namespace

int ridc_mpi_create(ridc_solver** solver, MPI_Comm comm, int level_groups, int64_t n, ridc_rhs_fn f,
                    void* user, double t0, const double* y0, MPI_Comm* space) {
  if (!mpi_is_running() || comm == MPI_COMM_NULL) return refuse(solver);
  int ranks = 0;
  int rank = 0;
  MPI_Comm_size(comm, &ranks);
  MPI_Comm_rank(comm, &rank);
  const int groups = std::max(level_groups, -1);
  std::array extremes = {groups, -groups};
  MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_INT, MPI_MAX, comm);
  // With a count that is no use, all ranks form one group, in which the core can tell them so.
  const bool usable = extremes[0] == -extremes[1] && groups >= 1 && ranks % groups == 0;
  const int slices = usable ? ranks / groups : ranks;
  auto* transport = new (std::nothrow) Transport(comm, rank / slices, rank % slices);
  const int status =
      ridc_create_distributed(solver, n, f, user, t0, y0, level_groups, rank, ranks,
                              transport == nullptr ? nullptr : Transport::call, transport);
  if (space != nullptr) *space = status == RIDC_OK ? transport->for_callbacks() : MPI_COMM_NULL;
  return status;
}

int ridc_mpi_create_f(ridc_solver** solver, MPI_Fint comm, int level_groups, int64_t n,
                      ridc_rhs_fn f, void* user, double t0, const double* y0, MPI_Fint* space) {
  if (!mpi_is_running()) return refuse(solver);
  MPI_Comm own = MPI_COMM_NULL;
  const int status =
      ridc_mpi_create(solver, MPI_Comm_f2c(comm), level_groups, n, f, user, t0, y0, &own);
  if (space != nullptr) *space = MPI_Comm_c2f(own);
  return status;
}
