#pragma once

#include <mpi.h>

#include <exception>
#include <functional>
#include <string>

#include "mrts/matrix.hpp"

namespace mrts::mpi {

/// A private copy of the caller's communicator. Every method is collective, and either returns on
/// all ranks or throws the same error on all.
class Team {
 public:
  explicit Team(MPI_Comm communicator);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  [[nodiscard]] int rank_in_node() const;
  [[nodiscard]] Index sum(Index value) const { return combine(value, MPI_SUM); }
  [[nodiscard]] Index max(Index value) const { return combine(value, MPI_MAX); }

  /// Runs `work` on every rank.
  void each(const std::function<void()>& work) const;
  /// Runs `work` on rank 0, and returns its result on every rank.
  [[nodiscard]] std::string from_first(const std::function<std::string()>& work) const;
  /// Gathers the ranks' states into rank 0's along a binary tree, in the order of the ranks: each
  /// calls `absorb` on what it receives, and then `emit` for what it sends on.
  void reduce(const std::function<std::string()>& emit,
              const std::function<void(const std::string&)>& absorb) const;

 private:
  [[nodiscard]] Index combine(Index value, MPI_Op operation) const;
  void broadcast(std::string& bytes, int root) const;
  void raise_together(const std::exception_ptr& failure) const;

  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 0;
};

}  // namespace mrts::mpi
