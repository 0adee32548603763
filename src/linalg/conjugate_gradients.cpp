#include "linalg/conjugate_gradients.hpp"

#include <cmath>
#include <functional>
#include <utility>

#include "core/views.hpp"

namespace mrts {
namespace {

class HostIteration final : public Iteration {
 public:
  HostIteration(const LinearSystem& system, Iterate& now) : system_(system), now_(now) {}

  std::vector<double> precondition() override {
    change_ = {};
    now_.correction = system_.precondition(now_.residual);
    if (now_.x.empty()) now_.x = Matrix(now_.correction.rows(), now_.residual.cols());
    return inner(now_.residual, now_.correction);
  }

  std::vector<double> multiply(const std::vector<double>& kept) override {
    add_columns(1, kept, direction_, now_.correction);
    direction_ = std::move(now_.correction);
    change_ = system_.multiply(direction_);
    return inner(change_, direction_);
  }

  void advance(const std::vector<double>& steps) override {
    add_columns(1, steps, direction_, now_.x);
    add_columns(-1, steps, change_, now_.residual);
  }

 private:
  static void add_columns(double sign, const std::vector<double>& factors, MatrixView x,
                          MutableMatrixView y) {
    for (Index t = 0; t < y.cols(); ++t) {
      if (factors[t] != 0) add_scaled(sign * factors[t], x.col_block(t, 1), y.col_block(t, 1));
    }
  }

  [[nodiscard]] std::vector<double> inner(MatrixView u, MatrixView v) const {
    std::vector<double> products(u.cols());
    for (Index t = 0; t < u.cols(); ++t)
      products[t] = dot(u.col_block(t, 1), v.block(0, t, u.rows(), 1));
    system_.add_up(products);
    return products;
  }

  const LinearSystem& system_;
  Iterate& now_;
  Matrix direction_;
  Matrix change_;
};

// A column that has ended, or broken down, gets 0.
std::vector<double> ratios_where_positive(const std::vector<double>& above,
                                          std::vector<double> below) {
  below.resize(above.size());
  for (Index t = 0; t < length(above); ++t) below[t] = below[t] > 0 ? above[t] / below[t] : 0;
  return below;
}

}  // namespace

void conjugate_gradients(Iteration& iteration, const IsDone& is_done) {
  std::vector<double> sizes;
  for (Index step = 0;; ++step) {
    const std::vector<double> last = std::exchange(sizes, iteration.precondition());
    const double size = std::abs(sum(sizes));
    if (is_done(step, size) || !(size > 0)) return;
    const std::vector<double> curvatures = iteration.multiply(ratios_where_positive(sizes, last));
    iteration.advance(ratios_where_positive(sizes, curvatures));
  }
}

Iterate conjugate_gradients(const LinearSystem& system, Matrix b, const IsDone& is_done) {
  Iterate now{{}, std::move(b), {}};
  HostIteration iteration(system, now);
  conjugate_gradients(iteration, is_done);
  return now;
}

}  // namespace mrts
