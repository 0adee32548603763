#pragma once

#include <bitset>
#include <functional>
#include <vector>

#include "geometry/gaps.hpp"

namespace mrts {

/// One process's points on their way into maximin order.
///
/// A point without a rival keeps its gap until its turn, and narrows only the gaps of points that
/// come after it. So all such points can be taken at once, and their gaps then give the order.
class Rounds {
 public:
  /// Of at least one point, in Hilbert's order.
  Rounds(MatrixView points, const std::vector<Index>& rows);

  [[nodiscard]] const Gaps& gaps() const { return gaps_; }
  /// The widest gap that is left, or a negative number.
  [[nodiscard]] double widest() const;
  [[nodiscard]] Index taken() const;
  /// For each site of the tree: the gap with which it was taken, or a negative number.
  [[nodiscard]] const std::vector<float>& final_gaps() const { return final_gaps_; }

  /// Finds points with at least this gap that have no rival here. The first claim is among them.
  void propose(double least_gap);
  /// Offers each proposal in turn, and withdraws it unless it `stands`.
  void review(const std::function<bool(const Claim&)>& stands);
  /// Takes those that are left, and yields to the points that have been taken `elsewhere`.
  void take(const std::vector<Claim>& elsewhere);

 private:
  // One thread at a time works on a block, which is a box of this level.
  static constexpr Index kBlockLevel = 3;
  static constexpr Index kLeavesInBlock = kFan * kFan;

  // The leaves of a block in which a point may narrow a gap.
  struct Visit {
    Index block = 0;
    Claim taken;
    Index first = 0;  // Of the leaves.
    Index last = 0;
    std::bitset<kLeavesInBlock> leaves = {};
  };
  struct Block {
    std::vector<Index> proposals;  // Sites.
    // The blocks that hold the rivals of its own points. It need not look again until one changes.
    std::vector<Index> awaited;
    bool has_changed = true;
    std::bitset<kLeavesInBlock> stale;
    std::vector<Visit> outgoing;
    std::vector<Visit> incoming;
    Index taken = 0;
  };

  static void add_visit(const Claim& taken, Index leaf, std::vector<Visit>& visits);
  void propose_within(Index level, Index entry, Block& block);
  void take_within(Index number);
  void refresh();
  void for_each_block(const std::function<bool(const Block&)>& is_wanted,
                      const std::function<void(Index)>& body);

  Gaps gaps_;
  std::vector<float> final_gaps_;
  std::vector<Index> last_rivals_;  // For each leaf.
  std::vector<Block> blocks_;
  double least_gap_ = kTaken;
};

}  // namespace mrts
