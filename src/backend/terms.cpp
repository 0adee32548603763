#include "backend/terms.hpp"

#include <numeric>

#include "core/views.hpp"

namespace mrts {

VecchiaTerms VecchiaTerms::select(const std::vector<Index>& terms) const {
  const Index most = neighbours.most;
  Neighbours theirs{most, length(terms), {}};
  std::vector<Index> targets;
  theirs.rows.reserve(most * length(terms));
  targets.reserve(terms.size());
  for (const Index term : terms) {
    const auto start = neighbours.rows.begin() + term * most;
    theirs.rows.insert(theirs.rows.end(), start, start + most);
    targets.push_back(own[term]);
  }
  const std::vector<Index> rows = theirs.compact(targets);
  std::vector<Index> places(positions.empty() ? 0 : rows.size());
  for (Index i = 0; i < length(places); ++i) places[i] = positions[rows[i]];
  return {replicates,
          select_rows(points, rows),
          select_rows(variances, rows),
          select_cols(columns, rows),
          covariates,
          design_columns,
          std::move(targets),
          std::move(theirs),
          std::move(places)};
}

VecchiaTerms VecchiaTerms::part(Index first, Index count) const {
  std::vector<Index> terms(count);
  std::iota(terms.begin(), terms.end(), first);
  return select(terms);
}

Index count_values(const std::vector<VecchiaTerms>& groups) {
  Index total = 0;
  for (const VecchiaTerms& terms : groups) total += terms.size() * length(terms.replicates);
  return total;
}

}  // namespace mrts
