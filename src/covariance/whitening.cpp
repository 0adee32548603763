#include "covariance/whitening.hpp"

#include <cmath>
#include <utility>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "covariance/vecchia.hpp"
#include "linalg/products.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace mrts {
namespace {

using Report = std::function<void(Index rows)>;

void add_independent_rows(const Group& group, const Covariance& covariance, Evaluator& functions,
                          Index block, const Report& report, GroupSums& sums) {
  const Index p = group.covariates.cols();
  const Index k = functions.size();
  const Index replicates = group.values.cols();
  const double white_share = covariance.white > 0 ? covariance.white / covariance.variance() : 0;
  Matrix gram(k, k);
  Matrix cross(k, p + replicates);
  GroupSums plain(group.replicates, p);
  for_each_piece(group.rows(), block, [&](Index first, Index count) {
    report(count);
    Matrix weights(count, group.relative_variance.cols());
    for_each_entry(weights, [&](Index i, Index) {
      const double d = white_share + (1 - white_share) * group.relative_variance(first + i, 0);
      sums.log_determinant += std::log(d);
      weights(i, 0) = 1 / std::sqrt(d);
    });
    Matrix rest = side_by_side(group.covariates.row_block(first, count),
                               group.values.row_block(first, count));
    scale_rows(rest, weights);
    functions.accumulate(group.sites.row_block(first, count), weights, rest, gram, cross);
    plain.add_rows(rest.col_block(0, p), rest.col_block(p, replicates));
  });
  sums.rows = plain.rows;
  sums.squares = plain.squares;
  copy(plain.gram, sums.gram.block(0, 0, p, p));
  copy(cross.col_block(0, p), sums.gram.block(p, 0, k, p));
  copy(gram, sums.gram.block(p, p, k, k));
  mirror_lower(sums.gram);
  copy(plain.cross, sums.cross.row_block(0, p));
  copy(cross.col_block(p, replicates), sums.cross.row_block(p, k));
}

void add_correlated_rows(const Group& group, Evaluator& functions, const Job& job,
                         GroupSums& sums) {
  const Index p = group.covariates.cols();
  const Index columns = p + functions.size();
  job.require_memory(2 * bytes_of(group.rows(), columns + group.values.cols()),
                     "whitening by a sparse covariance", "ask for fewer functions");
  Matrix rows(group.rows(), columns + group.values.cols());
  copy(group.covariates, rows.col_block(0, p));
  functions.evaluate(group.sites, rows.col_block(p, functions.size()));
  copy(group.values, rows.col_block(columns, group.values.cols()));
  const std::optional<double> log_determinant = whiten_by_sparse(group.error_covariance, rows);
  require(log_determinant.has_value(),
          "noise_covariance is not positive definite; give its lower triangle, diagonal included");
  sums.log_determinant = *log_determinant;
  sums.add_rows(rows.col_block(0, columns), rows.col_block(columns, group.values.cols()));
}

void add_vecchia_rows(const Group& group, const Covariance& covariance, Evaluator& functions,
                      Index block, const Report& report, GroupSums& sums) {
  const VecchiaOrder order(group, covariance);
  const auto start = order.by_place().begin();
  for_each_piece(group.rows(), block, [&](Index first, Index count) {
    report(count);
    sums.add(order.terms({start + first, start + first + count}, functions)
                 .sums(covariance, covariance.variance()));
  });
}

}  // namespace

Sums whitened_sums(const std::vector<Group>& groups, const Covariance& covariance,
                   Evaluator& functions, const Job& job) {
  const Index columns = groups.front().covariates.cols() + functions.size();
  Index total = 0;
  double bytes = 0;
  for (const Group& group : groups) {
    total += group.rows();
    bytes += 4 * bytes_of(columns, columns + group.values.cols());
  }
  job.require_memory(
      bytes,
      fmt::format("fitting {} functions to {} patterns of sites", functions.size(), groups.size()),
      "ask for fewer functions");
  Index done = 0;
  const Report report = [&](Index rows) {
    job.report("summing over sites", std::exchange(done, done + rows), total);
  };

  Sums sums{groups.front().covariates.cols(), {}};
  for (const Group& group : groups) {
    GroupSums& own = sums.groups.emplace_back(group.replicates, columns);
    const Index block = job.block_rows(group.rows(), bytes_of(1, columns + group.values.cols()));
    if (!covariance.terms.empty()) {
      add_vecchia_rows(group, covariance, functions, block, report, own);
    } else if (!group.error_covariance.empty()) {
      add_correlated_rows(group, functions, job, own);
    } else {
      add_independent_rows(group, covariance, functions, block, report, own);
    }
  }
  return sums;
}

}  // namespace mrts
