#include "kriging/equations.hpp"

#include "cpu/cloud_pairs.hpp"
#include "effects/coefficient_posterior.hpp"
#include "kriging/locator.hpp"
#include "kriging/sum_order.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"

namespace mrts {

KrigingEquations::KrigingEquations(const Process& process, const KrigedGroup& group,
                                   MappedPoints sites)
    : process_(process),
      group_(group),
      kernel_(process.covariance.kernel()),
      sites_(std::move(sites)),
      located_(Locator(process.covariance, sites_.view()).mapped(sites_)),
      points_(located_.view()),
      errors_(group.data.errors(process.covariance.error)) {}

std::optional<Index> KrigingEquations::choose_sums(MatrixView values) {
  const Matrix rough = solve(values.col_block(0, 1), [](Index, double) { return true; }).correction;
  std::optional<Index> order =
      order_of_sums(kernel_, points_, rough.row_block(0, values.rows()), group_, typical_sd());
  if (!order && places_of(kernel_, group_) <= kMostForPairs) order = kExactOrder;
  if (order) prepare_sums(*order, values.cols());
  return order;
}

Matrix KrigingEquations::error_factor(GroupSums sums, std::vector<double> precisions) const {
  const Matrix prior = process_.kriging_factor();
  const Index flat = sums.gram.rows() - prior.rows();
  return CoefficientPosterior({flat, {std::move(sums)}, {}, {std::move(precisions)}}, prior, 1)
      .joint_error_factor(0);
}

HostEquations::HostEquations(const Process& process, const KrigedGroup& group,
                             VecchiaFactor& factor, MatrixView design,
                             std::vector<double> precisions)
    : KrigingEquations(process, group, group.data.sites),
      factor_(factor),
      own_(group.share->own(points_.rows())) {
  factor.weigh(kernel_, points_, errors_);
  set_design(design, std::move(precisions));
}

void HostEquations::set_design(MatrixView design, std::vector<double> precisions) {
  constexpr Index kRowsAtOnce = 32768;
  design_ = design;
  GroupSums sums({0}, design.cols());
  for_each_piece(factor_.own_rows(), kRowsAtOnce, [&](Index first, Index count) {
    sums.add_rows(factor_.whiten(design, first, count), Matrix(count, 1));
  });
  factor_.team().add_up({sums.gram});
  sums.rows = factor_.team().sum(sums.rows);
  root_ = error_factor(std::move(sums), std::move(precisions));
}

void HostEquations::prepare_sums(Index order, Index /*columns*/) {
  const Matrix own_points = select_rows(points_, own_);
  sums_.emplace(kernel_, own_points, own_points, order, factor_.team());
}

Matrix HostEquations::multiply(const Matrix& direction) {
  TeamKernelSums& sums = sums_.value();
  sums.set_weights(select_rows(direction, own_));
  Matrix result(design_.rows(), direction.cols());
  place_rows(sums.at_sources(), own_, result);
  for_each_entry(result,
                 [&](Index i, Index t) { result(i, t) += errors_(i, 0) * direction(i, t); });
  add_tall_product(1, design_, direction.row_block(design_.rows(), design_.cols()), result);
  return result;
}

Matrix HostEquations::precondition(Matrix residuals) const {
  Matrix along = inner_products(design_, factor_.solve(residuals));
  factor_.team().add_up({along});
  const Matrix w = product(root_, product(root_.transposed(), along));
  add_tall_product(-1, design_, w, residuals);
  return stacked({factor_.solve(std::move(residuals)), w});
}

Iterate HostEquations::solve(MatrixView b, const IsDone& is_done) {
  const auto add_up = [this](std::vector<double>& products) {
    factor_.team().reduce(products.data(), length(products), Reduction::sum);
  };
  return conjugate_gradients(
      {[this](const Matrix& direction) { return multiply(direction); },
       [this](const Matrix& residuals) { return precondition(residuals); }, add_up},
      Matrix(b), is_done);
}

void HostEquations::subtract_effects(MatrixView coefficients, MutableMatrixView values) {
  add_tall_product(-1, design_, coefficients, values);
}

GpuEquations::GpuEquations(const Process& process, const KrigedGroup& group,
                           const VecchiaOrder& order, const Functions& functions,
                           ResidentStages& gpu)
    : KrigingEquations(process, group, order.traced(group.data.sites)),
      functions_(functions.on_host.size()),
      device_(gpu.equations({order.for_device(order.by_place(), process.covariance.neighbours),
                             kernel_, sites_, located_, errors_},
                            functions)) {
  GroupSums sums({0}, functions_);
  sums.rows = points_.rows();
  device_->read_gram(sums.gram);
  mirror_lower(sums.gram);
  device_->set_error_factor(error_factor(std::move(sums)));
}

double GpuEquations::typical_sd() {
  std::vector<double> sds(points_.rows());
  device_->read_sds(MutableMatrixView::column_major(sds.data(), length(sds), 1));
  return group_.share->team().quantile(sds, 0.5);
}

void GpuEquations::prepare_sums(Index order, Index columns) {
  const GridTree tree(points_, order);
  device_->set_sums(MutualPairs(kernel_, tree).directed(), columns);
}

Iterate GpuEquations::solve(MatrixView b, const IsDone& is_done) {
  device_->start(b);
  conjugate_gradients(*device_, is_done);
  Iterate found{Matrix(b.rows() + functions_, b.cols()), Matrix(b.rows(), b.cols()),
                Matrix(b.rows() + functions_, b.cols())};
  device_->read(found);
  return found;
}

void GpuEquations::subtract_effects(MatrixView coefficients, MutableMatrixView values) {
  device_->subtract_effects(coefficients, values);
}

}  // namespace mrts
