#include "kriging/predictor.hpp"

#include <functional>

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "cpu/kriging.hpp"
#include "linalg/packed.hpp"

namespace mrts {
namespace {

// Without exact weights, neighbouring cells can disagree by a tenth of an sd, and in time by a
// whole one. In time their sd can differ by a tenth even with those weights. So they overlap, by
// these shares of their half-widths.
constexpr double kMargin = 0.1;
constexpr double kMarginInTime = 0.3;

std::vector<Matrix> means_and_errors(const SharedGroups& groups) {
  std::vector<Matrix> coefficients;
  coefficients.reserve(groups.size());
  for (const auto& group : groups)
    coefficients.push_back(side_by_side(group->coefficients, group->error_factor));
  return coefficients;
}

std::unique_ptr<Backend> backend_for_kriging(const Process& process, const SharedGroups& groups,
                                             Index points, const Job& job) {
  Cost kriging;
  for (const auto& group : groups)
    kriging += kriging_cost(points, process.covariance.terms.empty() ? 0 : group->data.rows());
  const Basis::Impl& basis = process.effects.basis.impl();
  expect_work(job, {kriging, basis.cost(basis.size(), points, job.context().summation)});
  return select_backend(job, kriging);
}

}  // namespace

SharedKriging GroupKriging::of(const Covariance& covariance, const KrigedGroup& group,
                               MatrixView points) {
  if (!covariance.has_field() || group.data.rows() == 0) return nullptr;
  return std::make_shared<GroupKriging>(covariance, group, points);
}

GroupKriging::GroupKriging(const Covariance& covariance, const KrigedGroup& group,
                           MatrixView points)
    : locator_(covariance, group.data.sites),
      sites_(covariance, locator_(group.data.sites), group.data.errors(covariance.error),
             *group.share, !group.exact.weights.empty()) {
  if (group.exact.weights.empty()) return;
  const Team& team = group.share->team();
  const std::vector<Index> own = group.share->own(group.data.rows());
  sums_.emplace(covariance.kernel(), select_rows(sites_.points(), own),
                team.is_alone() ? Matrix() : locator_(points), group.exact.order, team);
  sums_->set_weights(select_rows(group.exact.weights, own));
}

void GroupKriging::add_exact_part(MatrixView located, MutableMatrixView means) const {
  if (sums_) add_scaled(1, sums_->at(located), means);
}

Matrix KrigedPoints::located() const {
  return kriging ? kriging->locator()(points) : process.covariance.locate(points);
}

Predictor::Predictor(const Process& process, SharedGroups groups, MatrixView points, const Job& job,
                     std::vector<SharedKriging> krigings)
    : process_(process),
      groups_(std::move(groups)),
      job_(job),
      backend_(backend_for_kriging(process, groups_, points.rows(), job)),
      fields_(process.effects.basis, means_and_errors(groups_), points, job),
      krigings_(std::move(krigings)) {
  if (!krigings_.empty()) return;
  krigings_.resize(groups_.size());
  groups_.front()->share->team().for_each(length(groups_), [&](Index g) {
    krigings_[g] = GroupKriging::of(process.covariance, *groups_[g], points);
  });
}

Index Predictor::block_rows(Index rows) const {
  Index columns = fields_.prepared_columns();
  for (const auto& group : groups_)
    columns = std::max(columns, group->coefficients.cols() + group->error_factor.cols());
  // Scattered points share few neighbours, and each of those needs its own row of fields.
  constexpr Index kRowsPerPoint = 2;
  const bool has_field = process_.covariance.has_field();
  return job_.block_rows(
      rows, has_field ? bytes_of(kRowsPerPoint, columns + kLanes) : bytes_of(1, columns));
}

// Kriges each column's residuals from the neighbours, and returns the variance that is left of ξ.
// In the columns of the error factor, that takes away what the neighbours make up for.
Matrix Predictor::add_fine_scale(Index group, MatrixView points, Sharing sharing,
                                 Matrix& fields) const {
  const Covariance& covariance = process_.covariance;
  Matrix variances(points.rows(), 1);
  if (!krigings_[group]) {
    fill(variances, covariance.field_variance());
    return variances;
  }
  const KrigedGroup& own = *groups_[group];
  const NearbySites& sites = krigings_[group]->sites();
  const Matrix targets = krigings_[group]->locator()(points);
  krigings_[group]->add_exact_part(targets, fields.col_block(0, own.coefficients.cols()));
  const auto krige = [&](Neighbourhoods neighbourhoods, MatrixView at, Matrix& to, Matrix& left) {
    const std::vector<Index> used = neighbourhoods.compact();
    const Matrix near = select_rows(sites.points(), used);
    const Matrix residuals = fields_.packed_residuals(group, own.unexplained(used));
    const Kriging task{covariance.kernel(), neighbourhoods, near, residuals, at};
    // A GPU gives a cell one thread, which is too few for a dense system.
    if (covariance.is_dense_for(sites.search().total())) return cpu::krige(task, to, left);
    backend_->krige(task, to, left);
  };
  if (sharing == Sharing::none || covariance.terms.empty()) {
    krige(sites.for_each(targets), targets, fields, variances);
    return variances;
  }
  const Cells cells = sites.cells(targets, covariance.frame.time       ? kMarginInTime
                                           : own.exact.weights.empty() ? kMargin
                                                                       : 0);
  if (cells.shares.empty()) {
    sites.share(cells,
                [&](Neighbourhoods some) { krige(std::move(some), targets, fields, variances); });
    return variances;
  }
  const Matrix members = select_rows(targets, cells.members);
  Matrix each(members.rows(), fields.cols());
  Matrix left(members.rows(), 1);
  sites.share(cells, [&](Neighbourhoods some) { krige(std::move(some), members, each, left); });
  for_each_entry(
      each, [&](Index i, Index j) { fields(cells.members[i], j) += cells.shares[i] * each(i, j); });
  for (Index i = 0; i < left.rows(); ++i)
    variances(cells.members[i], 0) += cells.shares[i] * left(i, 0);
  return variances;
}

Matrix Predictor::block(Index group, MatrixView points, const Matrix& prepared, MatrixView columns,
                        Sharing sharing) const {
  const Index replicates = groups_[group]->coefficients.cols();
  Matrix fields = fields_.evaluate(group, prepared, columns);
  Matrix variances = add_fine_scale(group, points, sharing, fields);
  const MatrixView errors = fields.col_block(replicates, fields.cols() - replicates);
  for_each_entry(errors, [&](Index i, Index j) { variances(i, 0) += errors(i, j) * errors(i, j); });
  return side_by_side(fields.col_block(0, replicates), variances);
}

void Predictor::predict(MatrixView points, MatrixView columns,
                        const std::function<void(Index, Index, const Matrix&)>& visit,
                        Sharing sharing) const {
  const Index n = points.rows();
  for_each_piece(n, block_rows(n), [&](Index first, Index count) {
    const MatrixView here = points.row_block(first, count);
    const Matrix prepared = fields_.prepare(here);
    for (Index g = 0; g < length(groups_); ++g) {
      job_.report("predicting", first * length(groups_) + g * count, n * length(groups_));
      visit(g, first, block(g, here, prepared, columns.row_block(first, count), sharing));
    }
  });
}

Matrix Predictor::moments(Index group, MatrixView points, MatrixView columns,
                          Sharing sharing) const {
  Matrix result(points.rows(), groups_[group]->coefficients.cols() + 1);
  for_each_piece(points.rows(), block_rows(points.rows()), [&](Index first, Index count) {
    const MatrixView here = points.row_block(first, count);
    copy(block(group, here, fields_.prepare(here), columns.row_block(first, count), sharing),
         result.row_block(first, count));
  });
  return result;
}

}  // namespace mrts
