// The transport of ridc_create_distributed, on MPI. It uses only the public API.
#include <ridc/ridc_mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <list>
#include <new>
#include <vector>

namespace {

class Transport {
 public:
  Transport(MPI_Comm comm, int group, int slice) {
    if (ok(MPI_Comm_split(comm, group, slice, &slices_)) &&
        ok(MPI_Comm_split(comm, slice, group, &groups_))) {
      ok(MPI_Comm_dup(slices_, &callbacks_));
    }
  }
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;

  ~Transport() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized != 0) return;
    for (Parcel& parcel : parcels_) {
      if (failure_ != MPI_SUCCESS && parcel.request != MPI_REQUEST_NULL)
        MPI_Cancel(&parcel.request);
      MPI_Wait(&parcel.request, MPI_STATUS_IGNORE);
    }
    for (MPI_Comm* comm : {&slices_, &groups_, &callbacks_}) {
      if (*comm != MPI_COMM_NULL) MPI_Comm_free(comm);
    }
  }

  // Notes the first failure. MPI returns one only if the communicator's handler lets it.
  bool ok(int code) {
    if (failure_ == MPI_SUCCESS) failure_ = code;
    return failure_ == MPI_SUCCESS;
  }

  MPI_Comm for_callbacks() const { return callbacks_; }

  static int call(int operation, int peer, int tag, double* data, int64_t size,
                  void* user) noexcept {
    auto* self = static_cast<Transport*>(user);
    if (operation == RIDC_TRANSPORT_CLOSE) return delete self, 0;
    int found = 0;
    const bool done =
        self->failure_ == MPI_SUCCESS &&
        self->ok(self->perform(operation, peer, tag, data, static_cast<int>(size), found));
    return done ? found : -std::abs(self->failure_);
  }

 private:
  struct Parcel {
    std::vector<double> data;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  int perform(int operation, int peer, int tag, double* data, int count, int& found) {
    switch (operation) {
      case RIDC_TRANSPORT_SEND:
        return send(peer, tag, data, count);
      case RIDC_TRANSPORT_PROBE:
        return MPI_Iprobe(peer, tag, groups_, &found, MPI_STATUS_IGNORE);
      case RIDC_TRANSPORT_RECEIVE:
        return MPI_Recv(data, count, MPI_DOUBLE, peer, tag, groups_, MPI_STATUS_IGNORE);
      default:
        return MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE,
                             operation == RIDC_TRANSPORT_SUM ? MPI_SUM : MPI_MAX,
                             peer == RIDC_ACROSS_SLICES ? slices_ : groups_);
    }
  }

  bool is_delivered(Parcel& parcel) {
    int done = 0;
    return ok(MPI_Test(&parcel.request, &done, MPI_STATUS_IGNORE)) && done != 0;
  }

  int send(int peer, int tag, const double* data, int count) {
    auto parcel = std::find_if(parcels_.begin(), parcels_.end(),
                               [this](Parcel& one) { return is_delivered(one); });
    try {
      if (parcel == parcels_.end()) parcel = parcels_.emplace(parcels_.end());
      parcel->data.assign(data, data + count);
    } catch (const std::bad_alloc&) {
      return MPI_Send(data, count, MPI_DOUBLE, peer, tag, groups_);  // it needs no copy
    }
    const int code =
        MPI_Isend(parcel->data.data(), count, MPI_DOUBLE, peer, tag, groups_, &parcel->request);
    // Many MPIs move a long message only while its sender is inside MPI, and this rank is about
    // to spend a while in f. A receiver that is waiting takes it within this time.
    const double deadline = MPI_Wtime() + 2e-5 + 4e-9 * count;
    while (ok(code) && !is_delivered(*parcel) && MPI_Wtime() < deadline) {
    }
    return code;
  }

  int failure_ = MPI_SUCCESS;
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
  if (MPI_Comm_size(comm, &ranks) != MPI_SUCCESS || MPI_Comm_rank(comm, &rank) != MPI_SUCCESS) {
    return refuse(solver);
  }
  const int groups = std::max(level_groups, -1);
  std::array extremes = {groups, -groups};
  const int code = MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_INT, MPI_MAX, comm);
  // With a count that is no use, all ranks form one group, in which the core can tell them so.
  const bool usable = extremes[0] == -extremes[1] && groups >= 1 && ranks % groups == 0;
  const int slices = usable ? ranks / groups : ranks;
  auto* transport = new (std::nothrow) Transport(comm, rank / slices, rank % slices);
  if (transport != nullptr) transport->ok(code);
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
