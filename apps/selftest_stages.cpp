#include "selftest_stages.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "devices/selection.hpp"
#include "devices/staging.hpp"
#include "geometry/maximin.hpp"
#include "geometry/neighbours.hpp"
#include "mrts/device_arrays.hpp"
#include "mrts/plan.hpp"

namespace mrts::cli {
namespace {

// The search magnifies rounding, on its way to an optimum that it finds only roughly.
constexpr double kLargestAfterSearch = 1e-4;
// A gradient magnifies the rounding of its values.
constexpr double kLargestInFloats = 1e-4;

template <class Work>
Outcome timed(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  Matrix result = work();
  return {std::move(result),
          std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
}

// All of `work(context)` is timed.
template <class Work>
Stage stage(std::string name, Work work, double tolerance = kLargestDifference) {
  return {std::move(name),
          [work](const Context& where) { return timed([&] { return work(where); }); }, tolerance};
}

Matrix random_matrix(Index rows, Index cols, Random& random) {
  Matrix result(rows, cols);
  for_each_entry(result, [&](Index i, Index j) { result(i, j) = random.uniform(); });
  return result;
}

Matrix mean_and_sd(const Prediction& prediction) {
  return side_by_side(prediction.mean, prediction.sd);
}

// A copy of a matrix in device memory.
template <class Scalar = double>
class DeviceCopy {
 public:
  DeviceCopy(MatrixView host, const Context& where)
      : staging_(where),
        memory_(staging_.allocate(host.rows() * host.cols() * sizeof(Scalar))),
        view_(GpuView<Scalar>::column_major(static_cast<Scalar*>(memory_->data()), host.rows(),
                                            host.cols())) {
    staging_.deliver(host, view_, "an array");
  }

  [[nodiscard]] GpuView<Scalar> view() const { return view_; }
  [[nodiscard]] GpuView<const Scalar> input() const { return view_; }
  [[nodiscard]] Matrix fetch(Index rows) const {
    return staging_.fetch(input().row_block(0, rows));
  }

 private:
  Staging staging_;
  std::unique_ptr<cuda::GivenMemory> memory_;
  GpuView<Scalar> view_;
};

// These must be the same to the last entry.
void add_geometry(const Example& example, std::vector<Stage>& stages) {
  constexpr Scales kUsual = {16, 2, 2, 8, 20};
  const Matrix located =
      (example.options.basis.sphere ? Frame::sphere() : Frame::around(example.sites))
          .apply(example.sites);
  const auto order = [located](const Context& where) {
    const Job job(where);
    return as_column(maximin_rows(located, located.rows(), select_resident(job, {})));
  };
  const auto lists = [kUsual,
                      points = select_rows(located, maximin_rows(located))](const Context& where) {
    const Job job(where);
    const NeighbourSearch search(points, 0, {}, {}, {}, select_resident(job, {}));
    return as_column(search.find(points, kUsual, all_indices(points.rows())).rows);
  };
  stages.push_back(stage("maximin order", order, 0));
  stages.push_back(stage("neighbours", lists, 0));
}

// Its second product is timed, on arrays that are already where it runs.
Outcome apply_plan(const Plan& plan, MatrixView values, const Context& where) {
  Matrix means(plan.points(), values.cols());
  Outcome outcome;
  if (where.device == Device::cpu) {
    for (int call = 0; call < 2; ++call)
      outcome = timed([&] { return plan.apply(values, means), Matrix(); });
    return {std::move(means), outcome.seconds};
  }
  const DeviceCopy<> from(values, where);
  const DeviceCopy<> to(means, where);
  for (int call = 0; call < 2; ++call)
    outcome = timed([&] { return plan.apply(from.input(), to.view()), to.fetch(1); });
  return {to.fetch(means.rows()), outcome.seconds};
}

// The other two products, and on the GPU in single precision.
Matrix adjoint_and_gradient(const Plan& plan, MatrixView field, const Context& where) {
  const Matrix means = plan.apply(field);
  Matrix adjoint = plan.apply_transpose(means);
  Matrix slopes = plan.gradient(field);
  const double sizes[] = {max_abs(adjoint), max_abs(slopes)};
  if (where.device != Device::cpu) {
    const DeviceCopy<float> inputs[] = {{means, where}, {field, where}};
    const DeviceCopy<float> results[] = {{Matrix(adjoint.rows(), 1), where},
                                         {Matrix(slopes.rows(), slopes.cols()), where}};
    plan.apply_transpose(inputs[0].input(), results[0].view());
    plan.gradient(inputs[1].input(), results[1].view());
    adjoint = results[0].fetch(adjoint.rows());
    slopes = results[1].fetch(slopes.rows());
  }
  scale(adjoint, 1 / sizes[0]);
  scale(slopes, 1 / sizes[1]);
  return stacked({adjoint, to_vector(slopes)});
}

Matrix predict_arrays(const Model& model, MatrixView points, const Context& where) {
  if (where.device == Device::cpu) return model.predict(points, where).mean;
  const DeviceCopy<> means(Matrix(points.rows(), model.replicates()), where);
  predict(model, DeviceCopy<>(points, where).input(), {means.view()}, where);
  return means.fetch(points.rows());
}

// It is judged by what its model predicts on the `cpu`.
Stage fitting(std::string name, const Example& example, MatrixView values,
              const FitOptions& options, const Context& cpu) {
  const auto run = [=, &example](const Context& where) {
    std::optional<Model> model;
    const Outcome outcome =
        timed([&] { return model = fit(example.sites, values, options, where), Matrix(); });
    return Outcome{mean_and_sd(model->predict(example.sites, cpu)), outcome.seconds,
                   model->summary().phases};
  };
  return {std::move(name), run, kLargestAfterSearch};
}

}  // namespace

Example::Example(Index rows, Index targets, Index dimension, bool on_sphere, Index replicates,
                 Random& random)
    : name(on_sphere ? "sphere" : fmt::format("{}-D", dimension)),
      sites(random_matrix(rows, dimension, random)),
      values(random_matrix(rows, replicates, random)),
      points(random_matrix(targets, dimension, random)) {
  for_each_entry(values, [&](Index i, Index t) {
    for (Index c = 0; c < dimension; ++c)
      values(i, t) += std::sin(static_cast<double>(5 + 3 * t + c) * sites(i, c));
  });
  options.basis.sphere = on_sphere;
  for (Matrix* places : {&sites, &points}) {
    for (Index i = 0; i < places->rows() && on_sphere; ++i) {
      (*places)(i, 0) *= 360;
      (*places)(i, 1) = 180 * (*places)(i, 1) - 90;
    }
  }
}

Stage solving(const Example& example, Solver solver) {
  return stage(std::string(to_string(solver)), [&example, solver](const Context& where) {
    BasisOptions options = example.options.basis;
    options.solver = solver;
    Matrix values(Basis::thin_plate(example.sites, kTestedFunctions, options, where).eigenvalues());
    for_each_entry(values, [&](Index i, Index j) { values(i, j) = std::log(values(i, j)); });
    return values;
  });
}

std::vector<Stage> stages_of_job(const Example& example, const Context& cpu) {
  // Waves alone may need no fine-scale term, and then most stages would have nothing to do.
  FitOptions options = example.options;
  options.fine_scale = FineScale::exponential;
  const Model model = fit(example.sites, example.values, options, cpu);
  const MatrixView points = example.points;
  std::vector<Stage> stages;
  add_geometry(example, stages);
  stages.push_back(fitting("default fit", example, example.values, example.options, cpu));
  stages.push_back(stage("default predict", [=](const Context& where) {
    return mean_and_sd(model.predict(points, where));
  }));
  stages.push_back(stage(
      "device arrays", [=](const Context& where) { return predict_arrays(model, points, where); }));
  stages.push_back(
      stage("simulate", [=](const Context& where) { return model.simulate(points, {2}, where); }));
  const auto planned = [=, &example](const Context& where) {
    return apply_plan(model.plan(example.sites, points, where), example.values, where);
  };
  stages.push_back({"plan", planned});
  return stages;
}

std::vector<Stage> further_stages(const Example& example, const Context& cpu) {
  const Stage lanczos = solving(example, Solver::lanczos);
  const auto without_phi = [lanczos, m = example.sites.rows()](Context where) {
    where.gpu.memory_limit = m * m * Index{sizeof(double)};  // Φ alone would fill it.
    return lanczos.run(where);
  };
  std::vector<Stage> stages = {solving(example, Solver::dense),
                               lanczos,
                               {"lanczos on tiles", without_phi, kLargestDifference, true}};

  FitOptions in_time = example.options;
  in_time.times = {0, 1, 2, 4};
  in_time.dynamics = Dynamics::autoregressive;
  in_time.fine_scale = FineScale::exponential;
  const auto forecast = [=, &example](const Context& where) {
    return mean_and_sd(
        fit(example.sites, example.values, in_time, where).predict(example.sites, where));
  };
  stages.push_back(stage("fit in time", forecast, kLargestAfterSearch));

  FitOptions rough = example.options;
  rough.fine_scale = FineScale::exponential;
  const auto other_products =
      [&example, model = fit(example.sites, example.values, rough, cpu)](const Context& where) {
        return adjoint_and_gradient(model.plan(example.sites, example.points, where),
                                    example.values.col_block(0, 1), where);
      };
  stages.push_back(stage("plan in floats", other_products, kLargestInFloats));

  FitOptions paper = example.options;
  paper.method = Method::ml;
  paper.k = kTestedFunctions;
  const auto fitted = [=, &example](const Context& where) {
    return fit(example.sites, example.values, paper, where);
  };
  const Model model = fitted(cpu);
  const MatrixView points = example.points;
  stages.push_back(stage(
      "evaluate", [=](const Context& where) { return model.basis().evaluate(points, where); }));
  stages.push_back(stage("fit", [=](const Context& where) { return fitted(where).weights(); }));
  stages.push_back(stage(
      "predict", [=](const Context& where) { return mean_and_sd(model.predict(points, where)); }));
  return stages;
}

}  // namespace mrts::cli
