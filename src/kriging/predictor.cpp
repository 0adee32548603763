#include "kriging/predictor.hpp"

#include <functional>

#include "basis/basis_impl.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/kriging.hpp"
#include "geometry/hilbert.hpp"
#include "kriging/gpu_sums.hpp"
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

Resident gpu_for_kriging(const Process& process, const SharedGroups& groups, Index points,
                         const Job& job) {
  Cost kriging;
  for (const auto& group : groups) {
    kriging += kriging_cost(points, process.covariance.terms.empty() ? 0 : group->data.rows());
    kriging += kernel_sums_cost(points, group->exact.weights.rows(), group->exact.weights.cols());
  }
  const Basis::Impl& basis = process.effects.basis.impl();
  expect_work(job, {kriging, basis.cost(basis.size(), points, job.context().summation)});
  return process.covariance.has_field() ? select_resident(job, kriging) : Resident();
}

// Calls `visit(rows, their points, their columns)` for up to `most` points at a time. If they are
// `ordered`, those lie together, and so share their cells and their sites.
template <class Visit>
void for_each_block(MatrixView points, MatrixView columns, Index most, bool ordered,
                    const Accelerator& gpu, const Visit& visit) {
  const Index n = points.rows();
  if (n > 0 && n <= most) return visit(all_indices(n), points, columns);
  const std::vector<Index> order = ordered ? hilbert_rows(points, gpu) : all_indices(n);
  for_each_piece(n, most, [&](Index first, Index count) {
    const std::vector<Index> rows(order.begin() + first, order.begin() + first + count);
    visit(rows, select_rows(points, rows), select_rows(columns, rows));
  });
}

}  // namespace

Predictor::Predictor(const Process& process, SharedGroups groups, MatrixView points, const Job& job,
                     std::vector<SharedKriging> krigings)
    : process_(process),
      groups_(std::move(groups)),
      job_(job),
      unchanging_(promise_rows(groups_, job)),
      gpu_(gpu_for_kriging(process, groups_, points.rows(), job)),
      for_gpu_(gpu_ ? prepare_functions(process.effects.basis, points, job) : PreparedFunctions()),
      fields_(process.effects.basis, means_and_errors(groups_), points, job),
      krigings_(std::move(krigings)) {
  if (!krigings_.empty()) return;
  krigings_.resize(groups_.size());
  for_each_group(groups_.front()->share->team(), gpu_, length(groups_), [&](Index g) {
    krigings_[g] = GroupKriging::of(process.covariance, *groups_[g], points, gpu_);
  });
}

Index Predictor::most_columns() const {
  Index columns = fields_.prepared_columns();
  for (const auto& group : groups_)
    columns = std::max(columns, group->coefficients.cols() + group->error_factor.cols());
  return columns;
}

Index Predictor::block_rows(Index rows) const {
  const Index columns = most_columns();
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
    cpu::krige({covariance.kernel(), neighbourhoods, near, residuals, at}, to, left);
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

void Predictor::predict_on_cpu(const std::vector<Index>& groups, MatrixView points,
                               MatrixView columns, const Visit& visit, Sharing sharing) const {
  const auto predict = [&](const std::vector<Index>& rows, MatrixView here, MatrixView own) {
    const Matrix prepared = groups.size() > 1 ? fields_.prepare(here) : Matrix();
    for (const Index g : groups) {
      Matrix packed = groups.size() > 1 ? pack(fields_.evaluate(g, prepared, own))
                                        : fields_.packed_at(here, own, g);
      visit(g, rows, block(g, here, std::move(packed), sharing));
    }
  };
  for_each_block(points, columns, block_rows(points.rows()), !process_.covariance.terms.empty(), {},
                 predict);
}

std::optional<Matrix> Predictor::on_gpu(Index group, MatrixView points, MatrixView columns,
                                        Sharing sharing, Loaded& loaded) const {
  const Covariance& covariance = process_.covariance;
  // A GPU gives a cell one block, which is too little for a dense system.
  if (!krigings_[group] || covariance.is_dense_for(krigings_[group]->sites().search().total()))
    return {};
  const GroupKriging& kriging = *krigings_[group];
  const KrigedGroup& own = *groups_[group];
  const NearbySites& nearby = kriging.sites();
  const MappedPoints located = kriging.locator().mapped(points);
  Matrix moments(points.rows(), own.coefficients.cols() + 1);
  const auto predict = [&](ResidentStages& stages) {
    if (!loaded.sites) {
      MatrixView values = own.data.values;
      Matrix unexplained;
      if (!own.exact.explained.empty()) {
        unexplained = own.data.values;
        add_scaled(-1, own.exact.explained, unexplained);
        values = unexplained;
      }
      loaded.sites =
          stages.sites(for_gpu_.functions(),
                       {nearby.search(), nearby.error_levels(), own.data.sites, own.data.covariates,
                        values, side_by_side(own.coefficients, own.error_factor)});
    }
    if (!loaded.targets) loaded.targets = stages.targets(for_gpu_.functions(), points, columns);
    loaded.targets->predict(covariance.kernel(), *loaded.sites,
                            nearby.choice(sharing == Sharing::cells && !covariance.terms.empty()),
                            located, moments);
  };
  if (!gpu_(predict)) return {};
  const MutableMatrixView means = moments.col_block(0, own.coefficients.cols());
  const auto add_sums = [&](ResidentStages& stages) {
    add_scaled(1, sums_on_gpu(kriging.exact_sums().value(), located.view(), stages), means);
  };
  if (kriging.exact_sums() && !gpu_(add_sums)) kriging.add_exact_part(located.view(), means);
  return moments;
}

void Predictor::predict_groups(const std::vector<Index>& groups, MatrixView points,
                               MatrixView columns, const Visit& visit, Sharing sharing) const {
  const Index total = points.rows() * length(groups);
  if (total == 0) return;
  Index done = 0;
  job_.report("predicting", done, total);
  const auto deliver = [&](Index g, const std::vector<Index>& rows, const Matrix& moments) {
    visit(g, rows, moments);
    if ((done += length(rows)) < total) job_.report("predicting", done, total);
  };
  Index most = 0;
  const auto measure = [&](ResidentStages& stages) {
    most = stages.targets_at_once(points.rows(), columns.cols() + process_.effects.basis.size(),
                                  most_columns());
  };
  if (!gpu_ || !gpu_(measure)) return predict_on_cpu(groups, points, columns, deliver, sharing);

  Loaded loaded;
  const auto predict = [&](const std::vector<Index>& rows, MatrixView here, MatrixView own) {
    std::vector<Index> left;
    for (const Index g : groups) {
      const std::optional<Matrix> moments = on_gpu(g, here, own, sharing, loaded);
      // Only those of a single group stay for the next block.
      if (groups.size() > 1 || !moments) loaded.sites.reset();
      moments ? deliver(g, rows, *moments) : left.push_back(g);
    }
    loaded.targets.reset();
    const auto renumbered = [&](Index g, std::vector<Index> some, const Matrix& moments) {
      for (Index& row : some) row = rows[row];
      deliver(g, some, moments);
    };
    if (!left.empty()) predict_on_cpu(left, here, own, renumbered, sharing);
  };
  for_each_block(points, columns, most, true, gpu_, predict);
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
