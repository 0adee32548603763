#include "vecchia/whitening.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "linalg/products.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace mrts {
namespace {

void add_independent_rows(const Group& group, const Covariance& covariance, Evaluator& functions,
                          Index block, const RowReport& report, GroupSums& sums) {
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
      const double d = white_share + (1 - white_share) * group.relative_variance(first + i, 0) /
                                         covariance.typical_row;
      sums.log_determinant += std::log(d);
      weights(i, 0) = 1 / std::sqrt(d);
    });
    // Values that are not copied are those that a GPU keeps.
    MatrixView rest = group.values.row_block(first, count);
    Matrix whitened;
    if (p > 0 || !weights.empty()) {
      whitened = side_by_side(group.covariates.row_block(first, count), rest);
      scale_rows(whitened, weights);
      rest = whitened;
    }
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

// Every rank holds all the rows, and the first adds them.
void add_dense_rows(const VecchiaOrder& order, const Covariance& covariance, Evaluator& functions,
                    const Job& job, GroupSums& sums) {
  const Index n = length(order.share()->rows());
  job.require_memory(3 * bytes_of(n, n), "exact kriging", "raise the memory limit");
  if (order.share()->team().rank() > 0) return;
  const Group all = order.rows_at(all_indices(n));
  Matrix f(n, functions.size());
  functions.evaluate(all.sites, f);
  const Cholesky root = factorise_covariances(covariance.kernel(), covariance.locate(all.sites),
                                              all.errors(covariance.error));
  sums.log_determinant = root.log_determinant();
  sums.add_rows(root.whiten(side_by_side(all.covariates, f)), root.whiten(all.values));
  sums.divide_covariance(covariance.variance());
}

Index block_rows(const Group& group, const Covariance& covariance, Index columns, const Job& job) {
  return job.block_rows(group.rows(),
                        bytes_of(1, columns + group.values.cols() + covariance.neighbours));
}

}  // namespace

GroupSums whitened_sums(const VecchiaOrder& order, const Covariance& covariance,
                        const Functions& functions, Backend& backend, const Resident& gpu,
                        const Job& job, const RowReport& report) {
  const Group& group = order.group();
  const Index columns = group.covariates.cols() + functions.on_host.size();
  GroupSums sums(group.replicates, columns);
  if (covariance.is_dense_for(order.share()->excerpt().total_or(group.rows()))) {
    add_dense_rows(order, covariance, functions.on_host, job, sums);
    report(group.rows());
    return sums;
  }
  const auto all_at_once = [&](ResidentStages& stages) {
    const OrderedRows rows = order.for_device(order.by_place(), covariance.neighbours);
    stages.add_sums(rows, functions, {covariance, covariance.variance(), rows.frame.dimension},
                    report, sums);
  };
  if (gpu && group.rows() > 0 && gpu(all_at_once)) return sums;
  for_each_piece(
      group.rows(), block_rows(group, covariance, columns, job), [&](Index first, Index count) {
        report(count);
        const auto start = order.by_place().begin() + first;
        auto terms = std::make_shared<std::vector<VecchiaTerms>>();
        terms->push_back(
            order.terms({start, start + count}, covariance.neighbours, functions.on_host));
        sums.add(
            backend.source(std::move(terms))->sums(covariance, covariance.variance()).groups[0]);
      });
  return sums;
}

GroupSums whitened_sums(const Group& group, const Covariance& covariance, Evaluator& functions,
                        const Job& job, const RowReport& report) {
  const Index columns = group.covariates.cols() + functions.size();
  GroupSums sums(group.replicates, columns);
  if (!group.error_covariance.empty()) {
    add_correlated_rows(group, functions, job, sums);
    sums.divide_covariance(covariance.typical_row);
  } else {
    add_independent_rows(group, covariance, functions, block_rows(group, covariance, columns, job),
                         report, sums);
  }
  return sums;
}

}  // namespace mrts
