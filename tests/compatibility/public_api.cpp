// A program written against the first release, which uses all of its C++ interface and only that.
// It must compile and run unchanged for good: add to it, but never edit what is here.

#include <cmath>
#include <iostream>
#include <mrts/mrts.hpp>
#include <sstream>

namespace {

using namespace mrts;

std::ostringstream report;

template <class... Values>
void use(const Values&... values) {
  ((report << values << ' '), ...);
}

void expect(bool condition, const char* what) {
  if (!condition) throw std::logic_error(what);
}

struct Example {
  Matrix sites{40, 2};
  Matrix values{40, 3};
  Matrix ones{40, 1};
  Matrix heights{40, 1};

  Example() {
    for (Index i = 0; i < sites.rows(); ++i) {
      const auto step = static_cast<double>(i);
      sites(i, 0) = std::fmod(0.618034 * step, 1);
      sites(i, 1) = step / 40;
      ones(i, 0) = 1;
      heights(i, 0) = std::cos(5 * step);
      for (Index t = 0; t < 3; ++t)
        values(i, t) = std::sin(3 * sites(i, 0) + static_cast<double>(t)) +
                       0.1 * std::sin(step * step + static_cast<double>(7 * t));
    }
  }
};

void matrices() {
  std::vector<double> memory = {1, 2, 3, 4};
  const MutableMatrixView writable = MutableMatrixView::column_major(memory.data(), 2, 2);
  const MatrixView view(memory.data(), 2, 2, 2, 1);
  Matrix matrix(view.transposed());
  matrix.view()(0, 0) = writable(1, 1);
  use(view.data(), view.rows(), view.cols(), view.row_stride(), view.col_stride(), view.empty(),
      view.block(0, 0, 1, 1)(0, 0), view.row_block(0, 1).rows(), view.col_block(0, 1).rows(),
      MatrixView::row_major(memory.data(), 1, 4).cols(), MatrixView(memory).rows());
  use(matrix.data(), matrix.size(), matrix.empty(), matrix.cols(), matrix.block(0, 0, 1, 1).rows(),
      matrix.row_block(0, 1).rows(), matrix.col_block(0, 1).rows());
  expect(matrix.transposed()(0, 0) == Matrix::from_rows({{4}})(0, 0), "matrices");
}

Context context() {
  Context result;
  result.device = Device::cpu;
  result.threads = 1;
  result.memory_limit = 1 << 30;
  result.progress = [](const Progress& progress) {
    return use(progress.stage, progress.fraction), true;
  };
  result.gpu = GpuOptions{-1, nullptr, 0};
  result.summation = Summation::exact;
  const BuildInfo info = build_info();
  use(info.version, info.model_format, info.simd, info.linear_algebra, info.gpu, info.threads,
      info.memory_limit, gpu_count());
  use(to_string(Device::automatic), to_string(Device::cuda), to_string(Summation::automatic),
      to_string(Summation::hierarchical));
  return result;
}

void bases(const Example& data) {
  const Basis basis = Basis::thin_plate(
      data.sites, 8, BasisOptions{Solver::dense, Scaling::paper, 30, 1e-8, false}, context());
  const BasisSummary& summary = basis.summary();
  use(basis.size(), basis.dimension(), basis.is_spherical(), basis.knots().rows(),
      basis.eigenvalues()[0], basis.roughness(Matrix(8, 1))[0]);
  use(to_string(summary.solver), to_string(summary.device), summary.device_reason, summary.sites,
      summary.knots, summary.knots_are_subset, summary.products, summary.residual,
      summary.phases[0].name, summary.phases[0].seconds, summary.warnings.size());
  use(to_string(Solver::automatic), to_string(Solver::lanczos), to_string(Solver::hierarchical),
      to_string(Scaling::autofrk), to_string(Scaling::demmler_reinsch));
  const BasisFunction constant = [](MatrixView, MutableMatrixView values) { values(0, 0) = 1; };
  for (const Basis& other :
       {Basis::from_bytes(basis.to_bytes()).leading(4), Basis::bisquare(data.sites, data.ones),
        Basis::bisquare_layout(data.sites, 1), Basis::plain_thin_plate(data.sites),
        Basis::custom(2, 1, constant), Basis::tabulated(data.sites, data.values)}) {
    expect(other.evaluate(data.sites, context()).cols() == other.size(), "bases");
  }
}

void summarise(const FitSummary& s) {
  use(to_string(s.method), to_string(s.structure), to_string(s.fine_scale), s.sites, s.replicates,
      s.observations, s.bounds(0, 0), s.k, s.rank, to_string(s.mean), s.mean_value, s.variance,
      s.noise_variance, s.has_known_errors, s.anisotropy.rows(), s.minus_2_log_likelihood, s.aic,
      s.iterations.size(), s.converged, to_string(s.device), s.device_reason, s.phases.size(),
      s.warnings.size());
  for (const Coefficient& c : s.coefficients) use(c.estimate, c.standard_error);
  for (const MaternTerm& m : s.matern_terms) use(m.smoothness, m.variance, m.range);
  for (const Candidate& c : s.candidates) use(c.k, c.variance, c.minus_2_log_likelihood, c.aic);
}

void models(const Example& data, const std::string& path) {
  Sites sites(data.sites);
  sites.covariates = data.heights;
  sites.relative_variance = data.ones;
  sites.replicate = sites.mean = sites.error_sd = MatrixView();
  sites.noise_covariance = std::vector<SparseEntry>(0, {0, 0, 1});
  FitOptions options{Method::automatic,
                     {},
                     8,
                     Structure::spline,
                     FineScale::exponential,
                     Anisotropy::none,
                     10,
                     Mean::constant,
                     {},
                     {},
                     Names{{"x", "y"}, {"a", "b", "c"}, {"height"}, "", "", ""}};
  fit(sites, data.values, options, context()).save(path);
  const Model model = Model::from_bytes(Model::load(path).to_bytes());
  summarise(model.summary());
  const Names& names = model.names();
  use(names.coordinates[0], names.replicates[0], names.covariates[0], names.time, names.value,
      names.error, sites.coordinates.rows());
  use(model.replicates(), model.weights().rows(), model.weight_covariance().rows(),
      model.covariance(data.sites, data.sites, context()).rows());
  use(model.simulate(sites, SimulationOptions{2, 1, true, 0, false}, context()).cols(),
      model.select({1}).replicates());
  use(to_string(Structure::brownian), to_string(Structure::shrunk),
      to_string(Structure::unstructured), to_string(FineScale::matern32),
      to_string(FineScale::matern52), to_string(FineScale::two_ranges),
      to_string(Anisotropy::geometric), to_string(Mean::supplied), to_string(Split::random));
  const Prediction prediction =
      model.condition(sites, data.values, context()).predict(sites, context());
  const Scores scores = score(prediction, data.values);
  use(prediction.mean.rows(), prediction.sd.rows(), prediction.sd_obs.rows(), scores.count,
      scores.mae, scores.crps, scores.interval_score, scores.coverage);
  expect(scores.rmse < 0.2, "models");

  options = {};
  options.method = Method::ml;
  options.k = 5;
  options.noise_variance = 0.001;
  options.basis.max_knots = 30;
  const Validation validation = cross_validate(sites, data.values, options,
                                               ValidationOptions{2, Split::blocks, 1}, context());
  use(validation.scores.count, validation.prediction.mean.rows(), validation.folds[0],
      validation.warnings.size());
  const Basis basis = Basis::thin_plate(data.sites, 5);
  Accumulator sums(basis, 3, options);
  const Accumulator empty = sums;
  sums.add(sites, data.values, context());
  sums.merge(empty);
  sums.merge_bytes(empty.to_bytes());
  expect(std::abs(sums.finish(context()).summary().aic -
                  fit(basis, sites, data.values, options, context()).summary().aic) < 1e-6,
         "streaming");
}

void classical(const Example& data) {
  const SmoothingSpline spline = SmoothingSpline::fit(
      data.sites, data.values, SmoothingOptions{{}, {}, Criterion::gcv, {}, 20, {}}, context());
  const SmoothingSummary& smoothed = spline.summaries()[0];
  use(spline.evaluate(data.sites, context()).rows(), spline.basis().size(), smoothed.rho,
      smoothed.degrees_of_freedom, smoothed.residual_sum_of_squares, smoothed.roughness);
  const std::vector<double> times = {1, 2, 3};
  SemiparametricOptions options;
  options.time.criterion = options.space.criterion = Criterion::cp;
  const SemiparametricMean mean =
      SemiparametricMean::fit(data.sites, times, data.values, options, context());
  use(mean.evaluate(data.sites, times, context()).rows(), mean.site_means(times, context()).rows());

  const ExponentialModel model = ExponentialModel::fit(
      data.sites, data.values, ExponentialOptions{Mean::zero, 0.01}, context());
  const ExponentialSummary& s = model.summary();
  use(model.predict(data.sites, context()).mean.rows(), s.mean_value, s.variance, s.range,
      s.noise_variance, s.minus_2_log_likelihood);
  const CovarianceFunction covariance = [&](MatrixView a, MatrixView b) {
    return model.covariance(a, b, context());
  };
  const Quadrature rule = Quadrature::midpoint(Matrix::from_rows({{0, 0}, {1, 1}}), 5);
  const CovarianceApproximation best =
      approximate_covariance(spline.basis(), covariance, rule, context());
  use(best.ise, best.weight_covariance.rows(), rule.weights.rows());
  const Matrix c = covariance(rule.points, rule.points);
  expect(frobenius_loss(c, c) + std::abs(kullback_leibler_loss(c, c)) < 1e-9, "losses");
}

void times_and_areas(const Example& data) {
  FitOptions options;
  options.times =
      read_times({"2024-01-01", "2024-01-02", "2024-01-04"}, DateOrder::automatic).values;
  options.dynamics = Dynamics::none;
  options.names.crs = "EPSG:4326";
  options.names.unit = "K";
  Sites sites(data.sites);
  sites.name_entry = [](std::string_view part, Index, Index) { return std::string(part); };
  const Model model = fit(sites, data.values, options, context());
  const std::vector<double> then(data.sites.rows(), options.times.back() + 1);
  sites.time = then;
  const Averages averages = model.average(sites, MatrixView(), MatrixView(), context());
  use(averages.mean(0, 0), averages.sd(0, 0), model.names().coordinate_units.size(),
      model.names().categories.size(), Category{"soil", {"clay", "sand"}}.name);
}

void maps_and_categories(const Example& data) {
  Names names;
  add_category({"soil", {"clay", "sand"}}, names);
  const Matrix soil = with_categories(MatrixView(), std::vector<double>{0, 1}, names);
  const Matrix grid = regular_grid({3, 3}, map_extent(fit(data.sites, data.values)));
  const Polygon triangle = {Ring{{0, 0}, {1, 0}, {0, 1}}};
  use(soil.rows(), plain_covariates(names).size(), rows_inside({triangle}, grid).size(),
      to_polygon(grid).size());
}

// No GPU is at hand, so only empty arrays get through.
void device_arrays(const Example& data) {
  const Model model = fit(data.sites, data.values);
  const GpuSites none(GpuView<const float>::row_major(nullptr, 0, 2));
  predict(model, none, GpuPrediction{GpuOutput(), GpuOutput(), GpuOutput()}, context());
  evaluate(model.basis(), none.coordinates,
           GpuView<double>::strided(nullptr, 0, model.basis().size(), 1, 0), context());
  const GpuInput on_host = GpuView<const double>::column_major(data.sites.data(), 40, 2);
  const auto refuses = [](const auto& call) {
    try {
      call();
    } catch (const InvalidInput& error) {
      return std::string(error.what()).find("is in host memory") != std::string::npos;
    }
    return false;
  };
  expect(refuses([&] { return thin_plate(on_host, 5, BasisOptions(), context()); }) &&
             refuses([&] { return fit(on_host, on_host, FitOptions(), context()); }) &&
             refuses([&] { return fit(model.basis(), on_host, on_host); }),
         "host memory is taken for device memory");
  release_gpu_memory();
}

template <class... Errors>
constexpr bool kAreErrors = (std::is_base_of_v<Error, Errors> && ...);
static_assert(kAreErrors<InvalidInput, NumericalError, FileError, FormatError, OutOfMemory,
                         DeviceError, Cancelled>);
static_assert(std::is_base_of_v<std::runtime_error, Error> && sizeof(Index) == 8);

}  // namespace

int main() try {
  const Example data;
  matrices();
  bases(data);
  models(data, "public_api.mrts");
  classical(data);
  times_and_areas(data);
  maps_and_categories(data);
  device_arrays(data);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
