// The use of a plan.

#include <array>
#include <cmath>

#include "core/checks.hpp"
#include "model/plan_impl.hpp"

namespace mrts {
namespace {

enum class Product { means, transposed, slopes };

template <class Number>
class Application {
 public:
  Application(Plan::Impl& plan, Product product, View<const Number> values, View<Number> out)
      : plan_(plan),
        kriging_(plan.kriging.value()),
        team_(plan.partition->team()),
        product_(product),
        width_(product == Product::slopes ? plan.process.effects.basis.dimension() : 1),
        values_(values),
        out_(out) {}

  void run() {
    const std::lock_guard<std::mutex> lock(plan_.turn);
    team_.together([&] {
      const Visit visit(plan_.context.threads);
      check_shapes();
      check_ranks();
      if (product_ == Product::slopes) prepare_slopes();
      for_each_piece(values_.cols(), kLanes, [&](Index first, Index count) {
        product_ == Product::transposed ? to_sites(first, count) : to_points(first, count);
      });
    });
  }

 private:
  void check_shapes() const {
    const bool is_transposed = product_ == Product::transposed;
    const Index given = is_transposed ? plan_.points : plan_.sites;
    const Index wanted = is_transposed ? plan_.sites : plan_.points;
    require(values_.rows() == given, "the values have {} rows, but the plan has {} {}",
            values_.rows(), given, is_transposed ? "points" : "sites");
    require(out_.rows() == wanted && out_.cols() == width_ * values_.cols(),
            "the result is {} × {}, but there is room for {} × {}", wanted, width_ * values_.cols(),
            out_.rows(), out_.cols());
    require(values_.cols() >= 0, "the values have {} columns", values_.cols());
    require(values_.empty() || values_.data() != nullptr, "the values are a null pointer");
    require(out_.empty() || out_.data() != nullptr, "the room for the result is a null pointer");
    if (out_.empty()) return;
    require((out_.rows() == 1 || out_.row_stride() != 0) &&
                (out_.cols() == 1 || out_.col_stride() != 0),
            "the room for the result has a stride of zero");
    require(values_.empty() || values_.data() != out_.data(),
            "the result would overwrite the values; give it memory of its own");
  }

  // Ranks that differ in these would wait for messages that never come.
  void check_ranks() const {
    const auto fields = static_cast<double>(values_.cols());
    const auto kind = static_cast<double>(product_);
    std::array<double, 4> most = {fields, -fields, kind, -kind};
    team_.reduce(most.data(), length(most), Reduction::greatest);
    require(most[2] == -most[3],
            "the ranks ask a plan for different products; each must make the same calls, in the "
            "same order");
    require(most[0] == -most[1], "the ranks give from {} to {} fields; all must give as many",
            -most[1], most[0]);
  }

  void prepare_slopes() {
    require(plan_.process.effects.covariates() == 0,
            "the gradient of a model with covariates needs theirs, which is not known; take "
            "differences between the points of a plan instead");
    // Finding them may have failed on some ranks and not on others.
    if (!team_.any(!kriging_.has_slopes())) return;
    const Job job(plan_.context);
    kriging_.prepare_slopes(job);
  }

  void to_points(Index first, Index count) {
    clear(kriging_.values());
    plan_.from_sites.value().add(Way::forward, values_.col_block(first, count),
                                 kriging_.values().row_block(0, count).transposed());
    require_finite(kriging_.solve(count));
    for (Index axis = 0; axis < width_; ++axis) {
      product_ == Product::slopes ? kriging_.find_slopes(axis) : kriging_.find_means();
      const View<Number> some = out_.col_block(first * width_ + axis, 1);
      write(plan_.to_points.value(), Way::forward, kriging_.means(),
            {some.data(), some.rows(), count, some.row_stride(), width_ * some.col_stride()});
    }
  }

  void to_sites(Index first, Index count) {
    clear(kriging_.means());
    plan_.to_points.value().add(Way::transposed, values_.col_block(first, count),
                                kriging_.means().row_block(0, count).transposed());
    require_finite(kriging_.multiply_transposed(count));
    write(plan_.from_sites.value(), Way::transposed, kriging_.values(),
          out_.col_block(first, count));
  }

  static void write(Routes& routes, Way way, MatrixView bundle, View<Number> out) {
    for (Index t = 0; t < out.cols(); ++t) {
      for (Index i = 0; i < out.rows(); ++i) out(i, t) = 0;
    }
    routes.add(way, bundle.row_block(0, out.cols()).transposed(), out);
  }

  // All ranks see the same outcome, and the first that finds the cause names it.
  void require_finite(bool was_finite) const {
    if (was_finite) return;
    for (Index t = 0; t < values_.cols(); ++t) {
      for (Index i = 0; i < values_.rows(); ++i) {
        require(std::isfinite(values_(i, t)),
                "the value in row {} of field {}, counting from 0, is {}; a plan needs a number in "
                "every row{}",
                i, t, values_(i, t),
                product_ == Product::means ? ", so use condition where some are missing" : "");
      }
    }
    require(!team_.any(true), "the values are too large for the plan to sum");
  }

  Plan::Impl& plan_;
  StoredKriging& kriging_;
  const Team& team_;
  Product product_;
  Index width_;  // The columns of the result for each field.
  View<const Number> values_;
  View<Number> out_;
};

template <class Number>
void multiply(Plan::Impl& plan, Product product, View<const Number> values, View<Number> out) {
  Application<Number>(plan, product, values, out).run();
}

}  // namespace

Index Plan::sites() const {
  return impl_->sites;
}

Index Plan::points() const {
  return impl_->points;
}

Index Plan::dimension() const {
  return impl_->process.effects.basis.dimension();
}

const char* Plan::form() const {
  const StoredKriging& kriging = impl_->kriging.value();
  return kriging.has_sums() ? "polynomial" : kriging.is_dense() ? "dense" : "sparse";
}

const Matrix& Plan::sd() const {
  return impl_->sd;
}

const std::vector<std::string>& Plan::warnings() const {
  return impl_->warnings;
}

void Plan::apply(MatrixView values, MutableMatrixView out) const {
  multiply(*impl_, Product::means, values, out);
}

void Plan::apply(View<const float> values, View<float> out) const {
  multiply(*impl_, Product::means, values, out);
}

Matrix Plan::apply(MatrixView values) const {
  Matrix out(points(), values.cols());
  apply(values, out);
  return out;
}

void Plan::apply_transpose(MatrixView values, MutableMatrixView out) const {
  multiply(*impl_, Product::transposed, values, out);
}

void Plan::apply_transpose(View<const float> values, View<float> out) const {
  multiply(*impl_, Product::transposed, values, out);
}

Matrix Plan::apply_transpose(MatrixView values) const {
  Matrix out(sites(), values.cols());
  apply_transpose(values, out);
  return out;
}

void Plan::gradient(MatrixView values, MutableMatrixView out) const {
  multiply(*impl_, Product::slopes, values, out);
}

void Plan::gradient(View<const float> values, View<float> out) const {
  multiply(*impl_, Product::slopes, values, out);
}

Matrix Plan::gradient(MatrixView values) const {
  Matrix out(points(), dimension() * values.cols());
  gradient(values, out);
  return out;
}

}  // namespace mrts
