#include "posterior/autoregression.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {
namespace {

struct State {
  Matrix mean;
  Matrix covariance;
};

// Of each entry of u. Two equal times are still a little apart, so that no covariance is singular.
Matrix memory_over(double lag, const Autoregression& model) {
  constexpr double kLeastLag = 1e-10;
  Matrix memory(model.factor.cols(), 1);
  fill(memory.row_block(0, model.persistent), std::exp(-std::max(lag / model.duration, kLeastLag)));
  return memory;
}

State moved_on(State state, const Matrix& memory) {
  scale_rows(state.mean, memory);
  for_each_entry(state.covariance, [&](Index i, Index j) {
    const double kept = memory(i, 0) * memory(j, 0);
    state.covariance(i, j) = kept * state.covariance(i, j) + (i == j ? 1 - kept : 0);
  });
  return state;
}

// L with LL' = covariance. It has fewer columns if rounding has left that singular.
Matrix root_of(const Matrix& covariance) {
  return Matrix(Cholesky(covariance, kEpsilon).whiten(covariance).transposed());
}

// BCB'.
Matrix between(MatrixView b, MatrixView c) {
  return product(b, product(c, b.transposed()));
}

// Kalman's filter over the observed times and any others.
class Filter {
 public:
  Filter(const Autoregression& model, const std::vector<double>& others, bool conditional = true)
      : model_(model) {
    const Index observed = conditional ? length(model.times) : 0;
    const Index r = model.factor.cols();
    std::vector<double> all(model.times.begin(), model.times.begin() + observed);
    all.insert(all.end(), others.begin(), others.end());
    steps_of_others_.resize(others.size());
    State state{Matrix(r, 1), identity(r)};
    for (const Index i : sorted_rows(all)) {
      if (times_.empty() || all[i] > times_.back()) {
        times_.push_back(all[i]);
        if (!states_.empty()) state = moved_on(states_.back(), memory_after(size() - 1));
        states_.push_back(state);
      }
      if (i >= observed) {
        steps_of_others_[i - observed] = size() - 1;
      } else {
        update(model.precisions.col_block(r * model.patterns[i], r),
               model.evidence.col_block(i, 1));
      }
    }
  }

  [[nodiscard]] Index size() const { return length(states_); }
  /// Up to a constant.
  [[nodiscard]] double deviance() const { return deviance_; }
  [[nodiscard]] const std::vector<Index>& steps_of_others() const { return steps_of_others_; }
  [[nodiscard]] const State& last() const { return states_.back(); }
  [[nodiscard]] double lag_after(Index step) const { return times_[step + 1] - times_[step]; }
  [[nodiscard]] Matrix memory_after(Index step) const {
    return memory_over(lag_after(step), model_);
  }

  // Given u at the next step as well, that at this one is `gain` times it, plus `rest`.
  struct Backward {
    Matrix gain;
    State rest;
  };
  [[nodiscard]] Backward back_to(Index step) const {
    const State next = moved_on(states_[step], memory_after(step));
    Backward back{Matrix(Cholesky(next.covariance).solve(states_[step].covariance).transposed()),
                  states_[step]};
    scale_rows(back.gain.view().transposed(), memory_after(step));
    add_product(-1, back.gain, next.mean, back.rest.mean);
    add_scaled(-1, between(back.gain, next.covariance), back.rest.covariance);
    return back;
  }

  // Given all the data. `visit(step, now, next, gain)` sees each two in turn, from the last.
  template <class Visit>
  [[nodiscard]] std::vector<State> smooth(const Visit& visit) const {
    std::vector<State> all(states_.size(), last());
    for (Index step = size() - 2; step >= 0; --step) {
      Backward back = back_to(step);
      add_product(1, back.gain, all[step + 1].mean, back.rest.mean);
      add_scaled(1, between(back.gain, all[step + 1].covariance), back.rest.covariance);
      all[step] = std::move(back.rest);
      visit(step, all[step], all[step + 1], back.gain);
    }
    return all;
  }

 private:
  // With P = LL' before, it is L(I + L'JL)⁻¹L' after.
  void update(MatrixView precision, MatrixView evidence) {
    State& state = states_.back();
    const Matrix root = root_of(state.covariance);
    Matrix inner = between(root.transposed(), precision);
    add_scaled(1, identity(inner.rows()), inner);
    const Cholesky factor(inner);
    state.covariance = gram(factor.whiten(root.transposed()));
    Matrix surprise(evidence);
    add_product(-1, precision, state.mean, surprise);
    const Matrix change = product(state.covariance, surprise);
    deviance_ += factor.log_determinant() - dot(state.mean, evidence) - dot(state.mean, surprise) -
                 dot(change, surprise);
    add_scaled(1, change, state.mean);
  }

  const Autoregression& model_;
  std::vector<double> times_;
  std::vector<State> states_;
  std::vector<Index> steps_of_others_;
  double deviance_ = 0;
};

void fit_duration(Autoregression& model, double least, double most) {
  const auto deviance = [&](double x) {
    model.duration = std::exp(x);
    return Filter(model, {}).deviance();
  };
  model.duration = std::exp(minimise_scalar(deviance, std::log(least), std::log(most), 1.5, 0.05));
}

// One step of EM for the duration and for the covariance of what remembers. M came from values that
// may have few degrees of freedom, but their innovations are many and independent.
class SmoothedMoments {
 public:
  explicit SmoothedMoments(const Autoregression& model) : size_(model.persistent) {
    const auto moment = [&](const State& a, const State& b, MatrixView covariance) {
      Matrix result(covariance.block(0, 0, size_, size_));
      add_product(1, a.mean.row_block(0, size_), b.mean.row_block(0, size_).transposed(), result);
      return result;
    };
    const Filter filter(model, {});
    const State first =
        filter
            .smooth([&](Index step, const State& now, const State& next, const Matrix& gain) {
              Matrix across = moment(now, next, product(gain, next.covariance));
              add_scaled(1, Matrix(across.transposed()), across);
              steps_.push_back({filter.lag_after(step), moment(now, now, now.covariance),
                                std::move(across), moment(next, next, next.covariance)});
            })
            .front();
    first_ = moment(first, first, first.covariance);
  }

  // The likeliest for this duration.
  [[nodiscard]] Matrix covariance(double duration) const {
    Matrix total = first_;
    for (const Step& step : steps_) {
      const double memory = std::exp(-step.lag / duration);
      const double weight = -1 / std::expm1(-2 * step.lag / duration);
      add_scaled(weight, step.next, total);
      add_scaled(-weight * memory, step.across, total);
      add_scaled(weight * memory * memory, step.now, total);
    }
    scale(total, 1 / count());
    return total;
  }

  [[nodiscard]] double deviance(double duration) const {
    double total = count() * Cholesky(covariance(duration)).log_determinant();
    for (const Step& step : steps_)
      total += static_cast<double>(size_) * std::log(-std::expm1(-2 * step.lag / duration));
    return total;
  }

 private:
  // The second moments of u at two times, with both orders of the mixed one added.
  struct Step {
    double lag = 0;
    Matrix now;
    Matrix across;
    Matrix next;
  };

  [[nodiscard]] double count() const { return static_cast<double>(steps_.size() + 1); }

  Index size_;
  std::vector<Step> steps_;
  Matrix first_;
};

void improve(Autoregression& model, double longest) {
  const SmoothedMoments moments(model);
  model.duration =
      std::exp(minimise_scalar([&](double x) { return moments.deviance(std::exp(x)); },
                               std::log(model.duration) - 2, std::log(longest), 0.5, 0.01));
  const Cholesky root(moments.covariance(model.duration));
  if (!root.is_full_rank()) return;
  const MutableMatrixView leading = model.factor.col_block(0, model.persistent);
  copy(product(leading, root.lower()), leading);
}

void fit_persistent(Autoregression& model) {
  const auto deviance = [&](double count) {
    model.persistent = std::llround(count);
    return Filter(model, {}).deviance();
  };
  const auto r = static_cast<double>(model.factor.cols());
  if (r > 1) deviance(minimise_scalar(deviance, 1, r, r / 6, 0.7));
}

// A factor of M whose columns the data see apart, the clearest first.
Matrix clearest_first(MatrixView factor, const Sums& sums) {
  const Matrix root = root_of(gram(factor.transposed()));
  return product(root, all_eigenpairs(between(root.transposed(), sums.mean_gram())).vectors);
}

}  // namespace

void Autoregression::observe(const Process& process, const Sums& sums,
                             const std::vector<double>& of_replicates) {
  const Sums own = sums.without_covariates(process.effects.beta);
  const Index r = factor.cols();
  std::vector<double> given;
  std::vector<Index> groups;
  std::vector<Matrix> parts = {Matrix(0, r)};
  precisions = Matrix(r, r * length(own.groups));
  for (Index g = 0; g < length(own.groups); ++g) {
    const GroupSums& group = own.groups[g];
    if (group.rows == 0) continue;
    copy(between(factor.transposed(), group.gram), precisions.col_block(r * g, r));
    parts.push_back(product(group.cross.transposed(), factor));
    for (const Index t : group.replicates) given.push_back(of_replicates[t]);
    groups.resize(given.size(), g);
  }
  const std::vector<Index> order = sorted_rows(given);
  times = to_vector(select_rows(given, order));
  patterns.clear();
  for (const Index i : order) patterns.push_back(groups[i]);
  evidence = Matrix(select_rows(stacked({parts.begin(), parts.end()}), order).transposed());
  for (Matrix* part : {&precisions, &evidence}) scale(*part, 1 / process.covariance.variance());
}

std::vector<Autoregression::Smoothed> Autoregression::at(const std::vector<double>& wanted) const {
  const Filter filter(*this, wanted);
  const std::vector<State> states = filter.smooth([](auto&&... /*pair*/) {});
  std::vector<Smoothed> result;
  for (const Index step : filter.steps_of_others())
    result.push_back(
        {product(factor, states[step].mean), product(factor, root_of(states[step].covariance))});
  return result;
}

std::vector<Matrix> Autoregression::draw_errors(const std::vector<double>& wanted, Index draws,
                                                bool conditional, Random& random) const {
  const Filter filter(*this, wanted, conditional);
  const auto drawn = [&](const State& state) {
    const Matrix root = root_of(state.covariance);
    return product(root, random.normals(root.cols(), draws));
  };
  std::vector<Matrix> weights(wanted.size());
  Matrix u = drawn(filter.last());
  for (Index step = filter.size() - 1, t = length(wanted) - 1; t >= 0; --t) {
    for (; step > filter.steps_of_others()[t]; --step) {
      const Filter::Backward back = filter.back_to(step - 1);
      Matrix earlier = drawn(back.rest);
      add_product(1, back.gain, u, earlier);
      u = std::move(earlier);
    }
    weights[t] = product(factor, u);
  }
  return weights;
}

Record Autoregression::to_record() const {
  Record record;
  record.set("factor", factor)
      .set("duration", duration)
      .set("remembering", persistent)
      .set("times", Matrix(times))
      .set("patterns", as_column(patterns))
      .set("evidence", evidence)
      .set("precisions", precisions);
  return record;
}

Autoregression Autoregression::from_record(const Record& record, Index functions) {
  Autoregression result{record.matrix("factor", functions, Record::kAny),
                        record.positive("duration"), record.integer("remembering"),
                        to_vector(record.matrix("times", Record::kAny, 1))};
  const Index r = result.factor.cols();
  if (result.persistent < 1 || result.persistent > r) Record::reject("remembering");
  result.evidence = record.matrix("evidence", r, length(result.times));
  result.precisions = record.matrix("precisions", r, Record::kAny);
  const Index count = result.precisions.cols() / r;
  result.patterns = as_numbers(
      record.matrix_within("patterns", length(result.times), 1, 0, static_cast<double>(count)));
  return result;
}

std::pair<Autoregression, double> find_autoregression(const Process& process, const Sums& sums,
                                                      const std::vector<double>& times) {
  Autoregression found{clearest_first(process.effects.typical_factor(), sums)};
  found.observe(process, sums, times);
  const double span = found.times.back() - found.times.front();
  const double step = span / static_cast<double>(found.times.size());
  const double without = Filter(found, {}).deviance();
  found.persistent = found.factor.cols();
  fit_duration(found, step / 10, 10 * span);
  fit_persistent(found);
  fit_duration(found, found.duration / 2, 10 * span);
  // With few times for each direction, the covariance could follow the innovations too closely.
  constexpr int kSteps = 3;
  for (int i = 0; i < kSteps && 2 * found.persistent < length(found.times); ++i) {
    improve(found, 10 * span);
    found.observe(process, sums, times);
  }
  const double gain = without - Filter(found, {}).deviance();
  return {std::move(found), gain};
}

}  // namespace mrts
