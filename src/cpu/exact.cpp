#include "cpu/exact.hpp"

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/radial_sums.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"

namespace mrts::cpu {
namespace {

// Points whose weights and sums stay in the L2 cache while a thread works on them.
constexpr Index kClusterPoints = 256;

class ExactOperator final : public Operator {
 public:
  ExactOperator(Radial radial, MatrixView knots) : radial_(radial), knots_(knots) {}

  void apply(MatrixView block, MutableMatrixView out) override {
    const Index m = knots_.rows();
    const Matrix weights = pack(block);
    Matrix sums(weights.rows(), m);
    // Several pairs per thread in each round, or the threads wait for one another.
    const Index size = std::min(kClusterPoints, round_up(ceil_div(m, 16 * thread_count()), 32));
    const auto cluster = [&, all = Cluster{knots_, weights, sums}](Index i) {
      return all.part(i * size, std::min(size, m - i * size));
    };
    parallel_pairs(ceil_div(m, size), [&](Index a, Index b) {
      if (a == b) {
        add_own_sums(radial_, cluster(a));
      } else {
        add_mutual_sums(radial_, cluster(a), cluster(b));
      }
    });
    unpack(sums, out);
  }

 private:
  Radial radial_;
  Matrix knots_;
};

class ExactEvaluator final : public HostEvaluator {
 public:
  explicit ExactEvaluator(const Spline& spline)
      : radial_(spline.radial),
        frame_(spline.frame),
        knots_(spline.knots),
        weights_(pack(spline.weights)),
        affine_(spline.affine),
        affine_only_(spline.affine_only()) {}

  [[nodiscard]] Index size() const override { return affine_.cols(); }

  void evaluate(MatrixView points, MutableMatrixView out) override {
    const Index piece = std::clamp(ceil_div(points.rows(), thread_count()), kLanes, kClusterPoints);
    parallel_pieces(points.rows(), piece, [&](Index first, Index count) {
      const Matrix targets = frame_.apply(points.row_block(first, count));
      Matrix sums(weights_.rows(), count);
      add_radial_sums(radial_, knots_, weights_, targets, sums);

      fill(out.block(first, 0, count, affine_only_), 0);
      unpack(sums, out.block(first, affine_only_, count, size() - affine_only_));
      const Matrix terms = affine_terms(targets);
      for_each_entry(affine_, [&](Index term, Index j) {
        add_scaled(affine_(term, j), terms.col_block(term, 1), out.block(first, j, count, 1));
      });
    });
  }

 private:
  Radial radial_;
  Frame frame_;
  Matrix knots_;
  Matrix weights_;
  Matrix affine_;
  Index affine_only_;
};

}  // namespace

std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots) {
  return std::make_unique<ExactOperator>(radial, knots);
}

std::unique_ptr<Evaluator> exact_evaluator(const Spline& spline) {
  return std::make_unique<ExactEvaluator>(spline);
}

Matrix radial_functions_at_knots(const Spline& spline, const std::vector<Index>& rows) {
  constexpr Index kKnotsAtOnce = 8192;
  const Matrix sample = select_rows(spline.knots, rows);
  Matrix f = product(affine_terms(sample, spline.affine.rows()),
                     spline.affine.col_block(spline.affine_only(), spline.weights.cols()));
  for_each_piece(spline.knots.rows(), kKnotsAtOnce, [&](Index first, Index count) {
    const Matrix phi = radial_matrix(spline.radial, spline.knots.row_block(first, count), sample);
    add_scaled(1, inner_products(phi, spline.weights.row_block(first, count)), f);
  });
  return f;
}

}  // namespace mrts::cpu
