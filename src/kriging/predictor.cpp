#include "kriging/predictor.hpp"

#include <functional>

#include "basis/basis_impl.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/kriging.hpp"
#include "geometry/hilbert.hpp"
#include "linalg/packed.hpp"

namespace mrts {
namespace {

constexpr Index kPointsPerTask = 4096;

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
  return std::make_shared<GroupKriging>(covariance, group, points, !group.exact.weights.empty());
}

GroupKriging::GroupKriging(const Covariance& covariance, const KrigedGroup& group,
                           MatrixView points, bool pools)
    : locator_(covariance, group.data.sites),
      sites_(covariance, locator_(group.data.sites), group.data.errors(covariance.error),
             *group.share, pools) {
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
  // A point has its fields in several forms on their way, and so have about as many sites.
  constexpr Index kRowsPerPoint = 6;
  const bool has_field = process_.covariance.has_field();
  return job_.block_rows(
      rows, has_field ? bytes_of(kRowsPerPoint, columns + kLanes) : bytes_of(1, columns));
}

// Kriges each column's residuals from the neighbours, and returns the variance that is left of ξ.
// In the columns of the error factor, that takes away what the neighbours make up for.
Matrix Predictor::add_fine_scale(Index group, MatrixView points, Sharing sharing,
                                 MutableMatrixView fields) const {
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
  const auto krige = [&](Neighbourhoods neighbourhoods, MatrixView at, MutableMatrixView to,
                         Matrix& left) {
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
  const Cells cells = sites.cells(targets);
  if (cells.shares.empty()) {
    sites.share(cells,
                [&](Neighbourhoods some) { krige(std::move(some), targets, fields, variances); });
    return variances;
  }
  const Matrix members = select_rows(targets, cells.members);
  Matrix packed(fields.cols(), members.rows());
  const MutableMatrixView each = packed.view().transposed();
  Matrix left(members.rows(), 1);
  sites.share(cells, [&](Neighbourhoods some) { krige(std::move(some), members, each, left); });
  parallel_pieces(points.rows(), kPointsPerTask, [&](Index first, Index count) {
    for (Index i = 0; i < left.rows(); ++i) {
      const Index point = cells.members[i];
      if (point < first || point >= first + count) continue;
      for (Index j = 0; j < each.cols(); ++j) fields(point, j) += cells.shares[i] * each(i, j);
      variances(point, 0) += cells.shares[i] * left(i, 0);
    }
  });
  return variances;
}

Matrix Predictor::block(Index group, MatrixView points, Matrix packed, Sharing sharing) const {
  const Index replicates = groups_[group]->coefficients.cols();
  const MutableMatrixView fields =
      packed.row_block(0, replicates + groups_[group]->error_factor.cols()).transposed();
  Matrix variances = add_fine_scale(group, points, sharing, fields);
  const MatrixView errors = fields.col_block(replicates, fields.cols() - replicates);
  parallel_pieces(errors.rows(), kPointsPerTask, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i)
      variances(i, 0) += squared_norm(errors.row_block(i, 1).transposed());
  });
  return side_by_side(fields.col_block(0, replicates), variances);
}

void Predictor::predict_groups(const std::vector<Index>& groups, MatrixView points,
                               MatrixView columns, const Visit& visit, Sharing sharing) const {
  const Index n = points.rows();
  const Index most = block_rows(n);
  // The points of a block share their cells and their sites only if they lie together.
  const std::vector<Index> order =
      n > most && !process_.covariance.terms.empty() ? hilbert_rows(points) : all_indices(n);
  for_each_piece(n, most, [&](Index first, Index count) {
    const std::vector<Index> rows(order.begin() + first, order.begin() + first + count);
    const Matrix here = select_rows(points, rows);
    const Matrix own = select_rows(columns, rows);
    const Matrix prepared = groups.size() > 1 ? fields_.prepare(here) : Matrix();
    for (Index i = 0; i < length(groups); ++i) {
      job_.report("predicting", first * length(groups) + i * count, n * length(groups));
      const Index g = groups[i];
      Matrix packed = groups.size() > 1 ? pack(fields_.evaluate(g, prepared, own))
                                        : fields_.packed_at(here, own, g);
      visit(g, rows, block(g, here, std::move(packed), sharing));
    }
  });
}

void Predictor::predict(MatrixView points, MatrixView columns, const Visit& visit) const {
  predict_groups(all_indices(length(groups_)), points, columns, visit, Sharing::cells);
}

Matrix Predictor::moments(Index group, MatrixView points, MatrixView columns,
                          Sharing sharing) const {
  Matrix result(points.rows(), groups_[group]->coefficients.cols() + 1);
  const auto place = [&](Index, const std::vector<Index>& rows, const Matrix& some) {
    place_rows(some, rows, result);
  };
  predict_groups({group}, points, columns, place, sharing);
  return result;
}

}  // namespace mrts
