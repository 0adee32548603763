#pragma once

#include <mpi.h>

#include <exception>

#include "core/team.hpp"

namespace mrts::mpi {

/// @throws InvalidInput unless it is between MPI_Init and MPI_Finalize.
void require_running();

/// A team on a private copy of the caller's communicator.
///
/// Each collective step begins with a roll call, which a rank that has failed answers from
/// together(). So an error reaches the others at their next step, whichever that is, and none
/// waits.
class Communicator final : public Team {
 public:
  /// @throws InvalidInput unless MPI is running and this is an intracommunicator.
  explicit Communicator(MPI_Comm communicator);
  ~Communicator() override;

  void together(FunctionRef<void()> work) const override;
  void reduce(double* values, Index count, Reduction how) const override;
  [[nodiscard]] std::vector<std::string> exchange(std::vector<std::string> messages) const override;
  void trade(MatrixView sent, const std::vector<Index>& sent_starts, MutableMatrixView received,
             const std::vector<Index>& received_starts) const override;
  void broadcast(std::string& bytes) const override;

  /// Gathers the ranks' states into rank 0's along a binary tree, in the order of the ranks: each
  /// calls `absorb` on what it receives, and then `emit` for what it sends on.
  void merge(const std::function<std::string()>& emit,
             const std::function<void(const std::string&)>& absorb) const;

 private:
  struct Copy;
  explicit Communicator(const Copy& copy);

  /// Throws, on all ranks, the `failure` of the lowest that has one; or an error if they are not
  /// all at the same `step`.
  void call_roll(Index step, const std::exception_ptr& failure = nullptr) const;

  // Each starts a transfer of bytes. A rank's messages to another arrive in order.
  void start_sending(const void* data, Index bytes, int to) const;
  void start_receiving(void* data, Index bytes, int from) const;
  void finish_transfers() const;

  MPI_Comm communicator_;
  mutable std::vector<MPI_Request> requests_;
  mutable bool is_together_ = false;
  mutable std::exception_ptr raised_;  // On all ranks, within together().
};

}  // namespace mrts::mpi
