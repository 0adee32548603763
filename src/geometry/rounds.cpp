#include "geometry/rounds.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {

Rounds::Rounds(MatrixView points, const std::vector<Index>& rows)
    : gaps_(WideTree(points, rows, kBlockLevel + 1)),
      final_gaps_(rows.size(), kTaken),
      last_rivals_(gaps_.tree.entries(1), kNoSite),
      blocks_(gaps_.tree.entries(kBlockLevel)) {
  for (Index leaf = 0; leaf < gaps_.tree.entries(1); ++leaf)
    blocks_[leaf / kLeavesInBlock].stale.set(leaf % kLeavesInBlock);
  refresh();
}

double Rounds::widest() const {
  const double* top = gaps_.widest[gaps_.tree.levels - 1];
  return *std::max_element(top, top + kFan);
}

Index Rounds::taken() const {
  Index total = 0;
  for (const Block& block : blocks_) total += block.taken;
  return total;
}

void Rounds::for_each_block(const std::function<bool(const Block&)>& is_wanted,
                            const std::function<void(Index)>& body) {
  std::vector<Index> wanted;
  for (Index number = 0; number < length(blocks_); ++number) {
    if (is_wanted(blocks_[number])) wanted.push_back(number);
  }
  parallel_for(length(wanted), [&](Index i) { body(wanted[i]); });
}

void Rounds::propose(double least_gap) {
  const bool is_new = least_gap != least_gap_;
  least_gap_ = least_gap;
  const auto has_changed = [&](Index number) { return blocks_[number].has_changed; };
  for_each_block(
      [&](const Block& block) {
        return is_new || block.has_changed ||
               std::any_of(block.awaited.begin(), block.awaited.end(), has_changed);
      },
      [&](Index number) {
        blocks_[number].awaited.clear();
        propose_within(kBlockLevel, number, blocks_[number]);
      });
  for (Block& block : blocks_) block.has_changed = false;
}

// A leaf proposes only its first claim. So does a small box, in which that rivals all the others.
void Rounds::propose_within(Index level, Index entry, Block& block) {
  if (gaps_.widest[level][entry] < least_gap_) return;
  if (level > 1 && gaps_.tree.squared_size(level, entry) >= least_gap_) {
    for (Index part = entry * kFan; part < (entry + 1) * kFan; ++part)
      propose_within(level - 1, part, block);
    return;
  }
  const Index site = gaps_.first[level][entry];
  const Claim claim = gaps_.claim_of(site);
  Index& rival = last_rivals_[site / kFan];
  if (!gaps_.is_rival(rival, claim)) rival = gaps_.rival_of(claim, site);
  if (rival == kNoSite) return block.proposals.push_back(site);
  const Index home = rival / kFan / kLeavesInBlock;
  if (std::find(block.awaited.begin(), block.awaited.end(), home) == block.awaited.end())
    block.awaited.push_back(home);
}

void Rounds::review(const std::function<bool(const Claim&)>& stands) {
  for (Block& block : blocks_) {
    std::vector<Index> kept;
    for (const Index site : block.proposals) {
      if (stands(gaps_.claim_of(site))) kept.push_back(site);
    }
    block.has_changed = block.has_changed || kept.size() < block.proposals.size();
    block.proposals = std::move(kept);
  }
}

// Leaves come in increasing order.
void Rounds::add_visit(const Claim& taken, Index leaf, std::vector<Visit>& visits) {
  const Index block = leaf / kLeavesInBlock;
  if (visits.empty() || visits.back().block != block)
    visits.push_back({block, taken, leaf % kLeavesInBlock});
  visits.back().last = leaf % kLeavesInBlock;
  visits.back().leaves.set(visits.back().last);
}

// It writes only to its own block. No box is refreshed meanwhile, so those of others can be read.
void Rounds::take_within(Index number) {
  Block& block = blocks_[number];
  std::vector<Index> leaves;
  std::vector<Visit> visits;
  for (const Index site : block.proposals) {
    const Claim claim = gaps_.claim_of(site);
    final_gaps_[site] = claim.gap;
    gaps_.widest[0][site] = kTaken;
    block.stale.set(site / kFan % kLeavesInBlock);
    leaves.clear();
    visits.clear();
    gaps_.find_leaves(claim, leaves);
    for (const Index leaf : leaves) {
      if (leaf / kLeavesInBlock != number) {
        add_visit(claim, leaf, visits);
      } else if (gaps_.narrow(leaf, claim)) {
        block.stale.set(leaf % kLeavesInBlock);
      }
    }
    block.outgoing.insert(block.outgoing.end(), visits.begin(), visits.end());
  }
  block.taken += length(block.proposals);
  block.proposals.clear();
}

void Rounds::take(const std::vector<Claim>& elsewhere) {
  for_each_block([](const Block& block) { return !block.proposals.empty(); },
                 [&](Index number) { take_within(number); });
  const auto deliver = [&](const Visit& visit) { blocks_[visit.block].incoming.push_back(visit); };
  for (Block& block : blocks_) {
    std::for_each(block.outgoing.begin(), block.outgoing.end(), deliver);
    block.outgoing.clear();
  }
  for (const Claim& claim : elsewhere) {
    std::vector<Index> leaves;
    gaps_.find_leaves(claim, leaves);
    std::vector<Visit> visits;
    for (const Index leaf : leaves) add_visit(claim, leaf, visits);
    std::for_each(visits.begin(), visits.end(), deliver);
  }
  refresh();
}

void Rounds::refresh() {
  for_each_block(
      [](const Block& block) { return block.stale.any() || !block.incoming.empty(); },
      [&](Index number) {
        Block& block = blocks_[number];
        for (const Visit& visit : block.incoming) {
          for (Index leaf = visit.first; leaf <= visit.last; ++leaf) {
            if (visit.leaves[leaf] && gaps_.narrow(number * kLeavesInBlock + leaf, visit.taken))
              block.stale.set(leaf);
          }
        }
        block.incoming.clear();
        for (Index box = 0; box < kFan; ++box) {
          bool is_stale = false;
          for (Index leaf = box * kFan; leaf < (box + 1) * kFan; ++leaf) {
            if (block.stale[leaf]) gaps_.refresh(1, number * kLeavesInBlock + leaf);
            is_stale = is_stale || block.stale[leaf];
          }
          if (is_stale) gaps_.refresh(2, number * kFan + box);
        }
        gaps_.refresh(kBlockLevel, number);
        block.stale.reset();
        block.has_changed = true;
      });
  for (Index level = kBlockLevel + 1; level < gaps_.tree.levels; ++level) {
    for (Index entry = 0; entry < gaps_.tree.entries(level); ++entry) gaps_.refresh(level, entry);
  }
}

}  // namespace mrts
