#include "mpi/communicator.hpp"

#include <array>
#include <utility>

#include "core/error_kinds.hpp"
#include "core/views.hpp"

namespace mrts::mpi {
namespace {

// MPI counts in 32 bits.
constexpr Index kLongestMessage = Index{1} << 27U;
constexpr int kTag = 0;

// What a roll call is for. A reduction adds its length, and a trade its width, times kSteps.
enum Step : Index { kEnd, kExchange, kTrade, kBroadcast, kMerge, kReduce, kSteps };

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

void attempt(FunctionRef<void()> work, std::exception_ptr& failure) {
  try {
    if (!failure) work();
  } catch (...) {
    failure = std::current_exception();
  }
}

bool is_running() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

}  // namespace

struct Communicator::Copy {
  explicit Copy(MPI_Comm original) {
    require_running();
    if (original == MPI_COMM_NULL) throw InvalidInput("the communicator is MPI_COMM_NULL");
    int joins_two_groups = 0;
    MPI_Comm_test_inter(original, &joins_two_groups);
    if (joins_two_groups != 0)
      throw InvalidInput("the communicator is an intercommunicator; merge it first");
    check(MPI_Comm_dup(original, &communicator), "MPI_Comm_dup");
    MPI_Comm_set_errhandler(communicator, MPI_ERRORS_RETURN);
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &size);
    MPI_Comm node = MPI_COMM_NULL;
    check(MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node),
          "MPI_Comm_split_type");
    MPI_Comm_rank(node, &rank_in_node);
    MPI_Comm_free(&node);
  }

  MPI_Comm communicator = MPI_COMM_NULL;
  int rank = 0;
  int size = 0;
  int rank_in_node = 0;
};

void require_running() {
  if (!is_running()) throw InvalidInput("MPI is not running; call MPI_Init first");
}

Communicator::Communicator(MPI_Comm communicator) : Communicator(Copy(communicator)) {}

Communicator::Communicator(const Copy& copy)
    : Team(copy.rank, copy.size, copy.rank_in_node), communicator_(copy.communicator) {}

// A model may well outlive MPI_Finalize.
Communicator::~Communicator() {
  if (is_running()) MPI_Comm_free(&communicator_);
}

void Communicator::call_roll(Index step, const std::exception_ptr& failure) const {
  if (raised_) std::rethrow_exception(raised_);
  std::array<Index, 3> least = {failure ? rank() : size(), step, -step};
  check(MPI_Allreduce(MPI_IN_PLACE, least.data(), 3, MPI_INT64_T, MPI_MIN, communicator_),
        "MPI_Allreduce");
  const Index first = least[0];
  if (first == size() && least[1] == -least[2]) return;
  Failure found = {
      ErrorKind::other,
      "the ranks have gone separate ways; each must make the same calls, in the same order"};
  if (first < size()) {
    if (rank() == first) found = classify(failure);
    std::string message = static_cast<char>(found.kind) + found.message;
    transfer(message, [&](void* data, int count) {
      check(MPI_Bcast(data, count, MPI_BYTE, static_cast<int>(first), communicator_), "MPI_Bcast");
    });
    found = {static_cast<ErrorKind>(message.front()),
             "rank " + std::to_string(first) + ": " + message.substr(1)};
  }
  attempt([&] { raise(found); }, raised_);
  std::rethrow_exception(raised_);
}

void Communicator::together(FunctionRef<void()> work) const {
  if (is_together_) return work();
  require_running();
  is_together_ = true;
  std::exception_ptr failure;
  attempt(work, failure);
  std::exception_ptr shared;
  attempt([&] { call_roll(kEnd, failure); }, shared);
  is_together_ = false;
  raised_ = nullptr;
  if (shared) std::rethrow_exception(shared);
}

void Communicator::reduce(double* values, Index count, Reduction how) const {
  if (is_alone()) return;
  call_roll(kReduce + kSteps * count);
  MPI_Op operation = how == Reduction::sum ? MPI_SUM : how == Reduction::least ? MPI_MIN : MPI_MAX;
  for_each_piece(count, kLongestMessage, [&](Index first, Index some) {
    check(MPI_Allreduce(MPI_IN_PLACE, values + first, static_cast<int>(some), MPI_DOUBLE, operation,
                        communicator_),
          "MPI_Allreduce");
  });
}

// In this and the next, a second roll call follows making room for what is to come.
std::vector<std::string> Communicator::exchange(std::vector<std::string> messages) const {
  if (is_alone()) return messages;
  std::vector<std::string> received(size());
  received[rank()] = std::exchange(messages[rank()], {});
  std::vector<Index> sizes;
  sizes.reserve(messages.size());
  for (const std::string& message : messages) sizes.push_back(length(message));
  call_roll(kExchange);
  check(MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT64_T, sizes.data(), 1, MPI_INT64_T, communicator_),
        "MPI_Alltoall");
  std::size_t pieces = 0;
  for (Index other = 0; other < size(); ++other) {
    if (other != rank()) received[other].resize(sizes[other]);
    pieces += 2 + (sizes[other] + length(messages[other])) / kLongestMessage;
  }
  requests_.reserve(pieces + size());
  call_roll(kExchange);
  for (int other = 0; other < size(); ++other) {
    start_receiving(received[other].data(), sizes[other], other);
    start_sending(messages[other].data(), length(messages[other]), other);
  }
  finish_transfers();
  return received;
}

void Communicator::trade(MatrixView sent, const std::vector<Index>& sent_starts,
                         MutableMatrixView received,
                         const std::vector<Index>& received_starts) const {
  if (is_alone()) return;
  const Index width = sent.rows();
  const auto bytes = [&](const std::vector<Index>& starts, int other) {
    return (starts[other + 1] - starts[other]) * width * Index{sizeof(double)};
  };
  call_roll(kTrade + kSteps * width);
  for (int other = 0; other < size(); ++other) {
    start_receiving(received.data() + received_starts[other] * width, bytes(received_starts, other),
                    other);
    start_sending(sent.data() + sent_starts[other] * width, bytes(sent_starts, other), other);
  }
  finish_transfers();
}

void Communicator::start_sending(const void* data, Index bytes, int to) const {
  for_each_piece(bytes, kLongestMessage, [&](Index first, Index count) {
    check(MPI_Isend(static_cast<const char*>(data) + first, static_cast<int>(count), MPI_BYTE, to,
                    kTag, communicator_, &requests_.emplace_back()),
          "MPI_Isend");
  });
}

void Communicator::start_receiving(void* data, Index bytes, int from) const {
  for_each_piece(bytes, kLongestMessage, [&](Index first, Index count) {
    check(MPI_Irecv(static_cast<char*>(data) + first, static_cast<int>(count), MPI_BYTE, from, kTag,
                    communicator_, &requests_.emplace_back()),
          "MPI_Irecv");
  });
}

void Communicator::finish_transfers() const {
  const int status =
      MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  requests_.clear();
  check(status, "MPI_Waitall");
}

void Communicator::broadcast(std::string& bytes) const {
  if (is_alone()) return;
  bytes.resize(sum(rank() == 0 ? length(bytes) : 0));
  call_roll(kBroadcast);
  for_each_piece(length(bytes), kLongestMessage, [&](Index first, Index count) {
    check(MPI_Bcast(&bytes[first], static_cast<int>(count), MPI_BYTE, 0, communicator_),
          "MPI_Bcast");
  });
}

// A rank that has failed still receives, and sends nothing but a size, so that no other waits.
void Communicator::merge(const std::function<std::string()>& emit,
                         const std::function<void(const std::string&)>& absorb) const {
  call_roll(kMerge);
  const auto own = static_cast<int>(rank());
  std::exception_ptr failure;
  for (int step = 1; step < size() && own % step == 0; step *= 2) {
    std::string bytes;
    if (own % (2 * step) != 0) {
      attempt([&] { bytes = emit(); }, failure);
      transfer(bytes, [&](void* data, int count) {
        check(MPI_Send(data, count, MPI_BYTE, own - step, kTag, communicator_), "MPI_Send");
      });
    } else if (own + step < size()) {
      transfer(bytes, [&](void* data, int count) {
        check(MPI_Recv(data, count, MPI_BYTE, own + step, kTag, communicator_, MPI_STATUS_IGNORE),
              "MPI_Recv");
      });
      if (!bytes.empty()) attempt([&] { absorb(bytes); }, failure);
    }
  }
  call_roll(kMerge, failure);
}

}  // namespace mrts::mpi
