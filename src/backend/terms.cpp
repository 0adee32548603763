#include "backend/terms.hpp"

#include "core/views.hpp"

namespace mrts {

VecchiaTerms VecchiaTerms::part(Index first, Index count) const {
  const Index most = neighbours.most;
  const auto start = neighbours.rows.begin() + first * most;
  Neighbours theirs{most, count, {start, start + count * most}};
  std::vector<Index> targets(own.begin() + first, own.begin() + first + count);
  const std::vector<Index> rows = theirs.compact(targets);
  return {replicates,
          select_rows(points, rows),
          select_rows(variances, rows),
          select_cols(columns, rows),
          covariates,
          design_columns,
          std::move(targets),
          std::move(theirs)};
}

Index count_values(const std::vector<VecchiaTerms>& groups) {
  Index total = 0;
  for (const VecchiaTerms& terms : groups) total += terms.size() * length(terms.replicates);
  return total;
}

}  // namespace mrts
