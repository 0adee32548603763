#include "mpi/team.hpp"

#include <array>

#include "core/error_kinds.hpp"
#include "core/views.hpp"

namespace mrts::mpi {
namespace {

// MPI counts in 32 bits.
constexpr Index kLongestMessage = Index{1} << 30U;
constexpr int kTag = 0;

void check(int status, const char* call) {
  if (status == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int size = 0;
  MPI_Error_string(status, text.data(), &size);
  throw Error(std::string(call) + " failed: " + text.data());
}

// Moves the size of `bytes` and then its contents, by a call that either sends or receives.
void transfer(std::string& bytes, const std::function<void(void*, int)>& move) {
  Index size = length(bytes);
  move(&size, sizeof size);
  bytes.resize(size);
  for_each_piece(size, kLongestMessage,
                 [&](Index first, Index count) { move(&bytes[first], static_cast<int>(count)); });
}

void attempt(const std::function<void()>& work, std::exception_ptr& failure) {
  try {
    if (!failure) work();
  } catch (...) {
    failure = std::current_exception();
  }
}

}  // namespace

Team::Team(MPI_Comm communicator) {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  if (started == 0 || finished != 0) throw InvalidInput("MPI is not running; call MPI_Init first");
  if (communicator == MPI_COMM_NULL) throw InvalidInput("the communicator is MPI_COMM_NULL");
  check(MPI_Comm_dup(communicator, &communicator_), "MPI_Comm_dup");
  MPI_Comm_set_errhandler(communicator_, MPI_ERRORS_RETURN);
  MPI_Comm_rank(communicator_, &rank_);
  MPI_Comm_size(communicator_, &size_);
}

Team::~Team() {
  MPI_Comm_free(&communicator_);
}

int Team::rank_in_node() const {
  MPI_Comm node = MPI_COMM_NULL;
  check(MPI_Comm_split_type(communicator_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node),
        "MPI_Comm_split_type");
  int rank = 0;
  MPI_Comm_rank(node, &rank);
  MPI_Comm_free(&node);
  return rank;
}

Index Team::combine(Index value, MPI_Op operation) const {
  check(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, operation, communicator_),
        "MPI_Allreduce");
  return value;
}

void Team::broadcast(std::string& bytes, int root) const {
  transfer(bytes, [&](void* data, int count) {
    check(MPI_Bcast(data, count, MPI_BYTE, root, communicator_), "MPI_Bcast");
  });
}

void Team::raise_together(const std::exception_ptr& failure) const {
  const auto first = static_cast<int>(combine(failure ? rank_ : size_, MPI_MIN));
  if (first == size_) return;
  std::string message;
  if (rank_ == first) {
    const Failure found = classify(failure);
    message = static_cast<char>(found.kind) + found.message;
  }
  broadcast(message, first);
  raise({static_cast<ErrorKind>(message.front()),
         "rank " + std::to_string(first) + ": " + message.substr(1)});
}

void Team::each(const std::function<void()>& work) const {
  std::exception_ptr failure;
  attempt(work, failure);
  raise_together(failure);
}

std::string Team::from_first(const std::function<std::string()>& work) const {
  std::string bytes;
  each([&] { bytes = rank_ == 0 ? work() : ""; });
  broadcast(bytes, 0);
  return bytes;
}

// A rank that has failed still receives, and sends nothing but a size, so that no other waits.
void Team::reduce(const std::function<std::string()>& emit,
                  const std::function<void(const std::string&)>& absorb) const {
  std::exception_ptr failure;
  for (int step = 1; step < size_ && rank_ % step == 0; step *= 2) {
    std::string bytes;
    if (rank_ % (2 * step) != 0) {
      attempt([&] { bytes = emit(); }, failure);
      transfer(bytes, [&](void* data, int count) {
        check(MPI_Send(data, count, MPI_BYTE, rank_ - step, kTag, communicator_), "MPI_Send");
      });
    } else if (rank_ + step < size_) {
      transfer(bytes, [&](void* data, int count) {
        check(MPI_Recv(data, count, MPI_BYTE, rank_ + step, kTag, communicator_, MPI_STATUS_IGNORE),
              "MPI_Recv");
      });
      if (!bytes.empty()) attempt([&] { absorb(bytes); }, failure);
    }
  }
  raise_together(failure);
}

}  // namespace mrts::mpi
