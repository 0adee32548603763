#pragma once

/// The ranks that make a call together. One process is a team of one, for which all of this is
/// free, so the library has one path for both; src/mpi supplies the larger teams.
///
/// Everything here but the accessors is collective: every rank calls it, in the same order, on the
/// thread that made the public call.

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "mrts/matrix.hpp"
#include "system/function_ref.hpp"

namespace mrts {

enum class Reduction { sum, least, greatest };

class MRTS_API Team {
 public:
  /// The team of one.
  static const std::shared_ptr<const Team>& alone();

  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  virtual ~Team() = default;

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool is_alone() const { return size_ == 1; }
  /// Whether this process was started as a rank, even as the only one. It may then bring no rows.
  [[nodiscard]] bool is_of_ranks() const { return rank_in_node_ >= 0; }
  /// Among the ranks of its node, or −1 if this process was not started as a rank.
  [[nodiscard]] int rank_in_node() const { return rank_in_node_; }

  /// Runs `work`, which may be collective. If it throws on any rank, it throws on all.
  virtual void together(FunctionRef<void()> work) const { work(); }
  /// Combines the ranks' values entry by entry, and gives all the same result.
  virtual void reduce(double* /*values*/, Index /*count*/, Reduction /*how*/) const {}
  /// Sends each rank its message, which may be empty, and returns what each has sent.
  [[nodiscard]] virtual std::vector<std::string> exchange(std::vector<std::string> messages) const {
    return messages;
  }
  /// The same for messages whose sizes both sides know, without allocating: rank r has the columns
  /// from `starts`[r] to the next start. The matrices are contiguous, and none is for this rank.
  virtual void trade(MatrixView /*sent*/, const std::vector<Index>& /*sent_starts*/,
                     MutableMatrixView /*received*/,
                     const std::vector<Index>& /*received_starts*/) const {}
  /// Gives every rank the bytes of rank 0.
  virtual void broadcast(std::string& /*bytes*/) const {}

  [[nodiscard]] double combined(double value, Reduction how) const;
  [[nodiscard]] double sum(double value) const { return combined(value, Reduction::sum); }
  [[nodiscard]] Index sum(Index value) const;
  [[nodiscard]] bool any(bool condition) const { return sum(Index{condition}) > 0; }
  /// @throws InvalidInput, which says `name`, unless all ranks have the same `values`.
  void require_same(const char* name, const std::vector<double>& values) const;
  /// Replaces each of the matrices by its sum over the ranks, in one message.
  void add_up(const std::vector<MutableMatrixView>& parts) const;
  /// The rows of all ranks, in the order of the ranks. They agree on the number of columns.
  [[nodiscard]] Matrix gather(MatrixView rows) const;
  /// Sends each rank its rows, and returns those from each. They agree on the number of columns.
  [[nodiscard]] std::vector<Matrix> exchange_rows(std::vector<Matrix> rows) const;
  /// The value that has this share of all the ranks' values, of which there are some, below it.
  [[nodiscard]] double quantile(const std::vector<double>& values, double share) const;

  /// Runs `body(i)`, which is collective and has parallel loops of its own, for i in [0, count).
  void for_each(Index count, const std::function<void(Index)>& body) const;

 protected:
  Team(Index rank, Index size, int rank_in_node)
      : rank_(rank), size_(size), rank_in_node_(rank_in_node) {}

 private:
  Index rank_ = 0;
  Index size_ = 1;
  int rank_in_node_ = -1;
};

}  // namespace mrts
