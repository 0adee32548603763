#include <cmath>

#include "basis/basis_impl.hpp"
#include "basis/constant.hpp"
#include "basis/explicit_bases.hpp"
#include "basis/thin_plate.hpp"
#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "linalg/tall.hpp"
#include "records/encoding.hpp"

namespace mrts {
namespace {

// Evaluates every function and then combines them.
class Combination final : public HostEvaluator {
 public:
  Combination(std::unique_ptr<Evaluator> functions, MatrixView coefficients)
      : functions_(std::move(functions)), coefficients_(coefficients) {}

  [[nodiscard]] Index size() const override { return coefficients_.cols(); }

  void evaluate(MatrixView points, MutableMatrixView out) override {
    Matrix f(points.rows(), functions_->size());
    functions_->evaluate(points, f);
    fill(out, 0);
    add_tall_product(1, f, coefficients_, out);
  }

 private:
  std::unique_ptr<Evaluator> functions_;
  Matrix coefficients_;
};

}  // namespace

std::unique_ptr<Evaluator> Basis::Impl::combination(MatrixView coefficients, Backend& backend,
                                                    MatrixView points) const {
  return std::make_unique<Combination>(evaluator(backend, points), coefficients);
}

void Basis::Impl::check(MatrixView points, std::string_view name) const {
  require_points(points, dimension(), name);
  if (is_spherical()) Frame::sphere().check(points, name);
}

PreparedFunctions prepare_functions(const Basis& basis, MatrixView points, const Job& job,
                                    std::optional<MatrixView> combinations) {
  const Basis::Impl& impl = basis.impl();
  const MatrixView places = points.col_block(0, std::min(points.cols(), impl.dimension()));
  auto backend =
      impl.backend_for(combinations ? combinations->cols() : basis.size(), points.rows(), job);
  auto evaluator = combinations ? impl.combination(*combinations, *backend, places)
                                : impl.evaluator(*backend, places);
  if (places.cols() < points.cols()) evaluator = lasting(std::move(evaluator));
  return {std::move(backend), std::move(evaluator), combinations ? nullptr : impl.as_splines()};
}

Matrix evaluate_in_blocks(Evaluator& evaluator, MatrixView points, const Job& job) {
  const Index rows = points.rows();
  job.require_memory(bytes_of(rows, evaluator.size()),
                     fmt::format("evaluating {} functions at {} points", evaluator.size(), rows),
                     "pass fewer points at a time");
  Matrix values(rows, evaluator.size());
  for_each_piece(
      rows, job.block_rows(rows, bytes_of(1, values.cols())), [&](Index first, Index count) {
        job.report("evaluating the basis", first, rows);
        evaluator.evaluate(points.row_block(first, count), values.row_block(first, count));
      });
  return values;
}

Matrix evaluate_combination(const Basis& basis, MatrixView coefficients, MatrixView points,
                            const Job& job) {
  return evaluate_in_blocks(*prepare_functions(basis, points, job, coefficients).evaluator, points,
                            job);
}

Basis basis_from_record(const Record& record) {
  if (record.text("kind") == kThinPlateKind) return thin_plate_from_record(record);
  if (record.text("kind") == kConstantKind) return constant_from_record(record);
  if (std::optional<Basis> basis = explicit_basis_from_record(record)) return *basis;
  Record::reject("kind");
}

Basis::Basis(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}

std::string Basis::to_bytes() const {
  return encode_model(impl_->to_record());
}

Basis Basis::from_bytes(std::string_view bytes) {
  const Visit visit;
  return basis_from_record(decode_model(bytes));
}

Index Basis::size() const {
  return impl_->size();
}

Index Basis::dimension() const {
  return impl_->dimension();
}

bool Basis::is_spherical() const {
  return impl_->is_spherical();
}

MatrixView Basis::knots() const {
  return impl_->knots;
}

const std::vector<double>& Basis::eigenvalues() const {
  return impl_->eigenvalues;
}

const BasisSummary& Basis::summary() const {
  return impl_->summary;
}

Basis Basis::leading(Index size) const {
  const Visit visit;
  require(size >= impl_->smallest_size() && size <= this->size(),
          "K is {}; this basis allows {} to {}", size, impl_->smallest_size(), this->size());
  return size == this->size() ? *this : Basis(impl_->leading(size));
}

Matrix Basis::evaluate(MatrixView points, const Context& context) const {
  const Job job(context);
  impl_->check(points, "points");
  const auto backend = impl_->backend_for(size(), points.rows(), job);
  Matrix values = evaluate_in_blocks(*impl_->evaluator(*backend, points), points, job);
  impl_->publish_values(points, values);
  require_finite_result(values, "the basis");
  return values;
}

std::vector<double> Basis::roughness(MatrixView coefficients) const {
  const Visit visit;
  require(impl_->is_ordered(), "only a basis from Basis::thin_plate knows its roughness");
  require(coefficients.rows() == size(), "coefficients has {} rows for {} functions",
          coefficients.rows(), size());
  require_finite(coefficients, "coefficients");
  // Publishing only rescales the rough functions.
  Matrix scales(size(), 1);
  fill(scales, 1);
  impl_->publish_coefficients(scales);
  std::vector<double> totals(coefficients.cols());
  for_each_entry(coefficients, [&](Index k, Index j) {
    if (k >= impl_->smallest_size())
      totals[j] += impl_->roughness(k) * std::pow(coefficients(k, j) / scales(k, 0), 2);
  });
  return totals;
}

std::string_view to_string(Solver solver) {
  switch (solver) {
    case Solver::dense: return "dense";
    case Solver::lanczos: return "lanczos";
    case Solver::hierarchical: return "hierarchical";
    case Solver::automatic: break;
  }
  return "auto";
}

std::string_view to_string(Scaling scaling) {
  switch (scaling) {
    case Scaling::autofrk: return "autofrk";
    case Scaling::demmler_reinsch: return "demmler-reinsch";
    case Scaling::paper: break;
  }
  return "paper";
}

}  // namespace mrts
