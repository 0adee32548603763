#include "model/plan_recording.hpp"

namespace mrts {

using StepKind = cuda::BundleStep::Kind;

Recording::Steps Recording::record(FunctionRef<void()> product) {
  steps_.clear();
  product();
  return std::exchange(steps_, {});
}

Index Recording::copy_of(Copies& known, const void* original, Way way, FunctionRef<Index()> make) {
  const auto found = known.find({original, way});
  return found != known.end() ? found->second
                              : known.emplace(std::pair(original, way), make()).first->second;
}

Index Recording::bundle_copy(MatrixView bundle) {
  return copy_of(bundles_, bundle.empty() ? nullptr : bundle.data(), Way::forward,
                 [&] { return replay_->add_bundle(bundle.cols()); });
}

Index Recording::tall_copy(const StoredColumns& a) {
  return copy_of(matrices_, &a, Way::forward, [&] { return replay_->add_tall(a.transposed()); });
}

Index Recording::routes_copy(const Routes& routes, Way way, Index rows) {
  return copy_of(matrices_, &routes, way,
                 [&] { return replay_->add_sparse(routes.by_rows(way, rows)); });
}

void Recording::read(const Routes& routes, Way way, MatrixView bundle) {
  steps_.push_back(
      {StepKind::read, routes_copy(routes, way, bundle.cols()), 0, bundle_copy(bundle)});
}

void Recording::write(const Routes& routes, Way way, MatrixView bundle, Index rows, Index column) {
  steps_.push_back({StepKind::write, routes_copy(routes, way, rows), bundle_copy(bundle), column});
}

void Recording::combine(double a, MatrixView x, double b, MutableMatrixView y) {
  steps_.push_back({StepKind::combine, 0, bundle_copy(x), bundle_copy(y), a, b});
}

// A product that follows the clearing of its result does both in one launch.
void Recording::add_sparse_step(Index matrix, MatrixView x, MatrixView y) {
  const Index to = bundle_copy(y);
  const cuda::BundleStep& last = steps_.back();
  const bool is_clear =
      last.kind == StepKind::combine && last.to == to && last.factor == 0 && last.keep == 0;
  if (is_clear) steps_.pop_back();
  steps_.push_back({StepKind::sparse, matrix, bundle_copy(x), to, 1, is_clear ? 0.0 : 1.0});
}

void Recording::add_weighted(MatrixView factors, const Bundles& x, MutableMatrixView y) {
  for (Index j = 0; j < factors.cols() && factors.rows() > 0; ++j) {
    const MatrixView diagonal = factors.col_block(j, 1);
    const auto make = [&] { return replay_->add_sparse(SparseRows::diagonal(diagonal)); };
    add_sparse_step(copy_of(matrices_, diagonal.data(), Way::forward, make), x[j], y);
  }
}

void Recording::add_sparse(const BlockSparse& a, Way way, MatrixView x, MutableMatrixView y) {
  const auto make = [&] { return replay_->add_sparse(a.by_rows(way, y.cols())); };
  add_sparse_step(copy_of(matrices_, &a, way, make), x, y);
}

void Recording::add_sums(StoredSums& a, Way way, MatrixView x, MutableMatrixView y,
                         const Point& shift) {
  if (x.empty() || y.empty()) return;
  const Index matrix = copy_of(matrices_, &a, a.is_symmetric() ? Way::forward : way,
                               [&] { return replay_->add_sums(a.own_pairs(way)); });
  steps_.push_back({StepKind::sums, matrix, bundle_copy(x), bundle_copy(y), 1, 1, shift});
}

void Recording::expand(StoredColumns& a, double factor, MatrixView c, MutableMatrixView y) {
  steps_.push_back({StepKind::expand, tall_copy(a), bundle_copy(c), bundle_copy(y), factor});
}

void Recording::project(StoredColumns& a, MatrixView x, MutableMatrixView c) {
  steps_.push_back({StepKind::project, tall_copy(a), bundle_copy(x), bundle_copy(c)});
}

}  // namespace mrts
