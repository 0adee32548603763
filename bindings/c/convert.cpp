#include "convert.hpp"

#include <climits>
#include <cstring>

#include "core/checks.hpp"
#include "core/error_kinds.hpp"
#include "core/views.hpp"
#include "interface/options.hpp"
#include "model/model_impl.hpp"
#include "names.hpp"

namespace mrts::c {
namespace {

thread_local std::string last_error;

// A caller built against older headers passes a shorter struct, and the rest takes its defaults.
// One built against newer headers passes a longer one, which will do if it asks for nothing new.
template <class Struct>
Struct complete(const Struct* given, const char* name) {
  constexpr std::size_t kLargestSize = 4096;
  Struct result{};
  if (given == nullptr) return result;
  const std::size_t size = given->size;
  require(size >= sizeof size && size <= kLargestSize && size % sizeof size == 0,
          "{0}.size is {1}; set it to sizeof({0})", name, size);
  const auto* bytes = reinterpret_cast<const char*>(given);
  std::memcpy(&result, bytes, std::min(size, sizeof result));
  require(std::all_of(bytes + std::min(size, sizeof result), bytes + size,
                      [](char byte) { return byte == 0; }),
          "{} sets a field that this release of mrts does not have", name);
  return result;
}

template <class Enum>
void pick(std::int64_t code, const char* name, Enum& target) {
  require(code >= 0 && code < length(choices(target)),
          "{} is {}; use one of its constants in mrts.h", name, code);
  target = choices(target)[code];
}

std::optional<Index> unless_zero(std::int64_t value) {
  return value != 0 ? std::optional(value) : std::nullopt;
}

int to_int(std::int64_t value) {
  return static_cast<int>(std::clamp<std::int64_t>(value, INT_MIN, INT_MAX));
}

std::vector<double> to_list(const mrts_matrix& matrix, const char* name) {
  require_valid(to_view(matrix), name);
  return to_vector(to_view(matrix));
}

std::optional<std::vector<double>> to_season(const mrts_fit_options& given) {
  std::vector<double> periods = to_list(given.season, "season");
  require(periods.empty() || given.no_season == 0, "give season or no_season, not both");
  if (periods.empty() && given.no_season == 0) return std::nullopt;
  return periods;
}

std::vector<Index> to_smooth(const mrts_fit_options& given) {
  require(given.smooth_count >= 0, "smooth_count is {}; set it to the length of smooth",
          given.smooth_count);
  if (given.smooth_count == 0) return {};
  return {&required(given.smooth, "smooth"), given.smooth + given.smooth_count};
}

Names to_names(const mrts_fit_options& options) {
  Names names;
  names.has_dates = options.has_dates != 0;
  std::vector<Category> categories;
  for (Index i = 0; i < options.name_count; ++i) {
    const mrts_name& name = (&required(options.names, "names"))[i];
    const std::string text = &required(name.text, "the text of a name");
    bool is_known = name.kind == MRTS_NAME_CATEGORY || name.kind == MRTS_NAME_CLASS;
    if (name.kind == MRTS_NAME_CATEGORY) categories.push_back({text, {}});
    if (name.kind == MRTS_NAME_CLASS) {
      require(!categories.empty(), "the class \"{}\" comes before any category", text);
      categories.back().classes.push_back(text);
    }
    for_each_kind_of_name(names, [&](std::int64_t kind, auto& member) {
      if (kind != name.kind) return;
      is_known = true;
      if constexpr (std::is_same_v<decltype(member), std::string&>) {
        member = text;
      } else {
        member.push_back(text);
      }
    });
    require(is_known, "the kind of names[{}] is {}; use one of its constants in mrts.h", i,
            name.kind);
  }
  for (Category& category : categories) add_category(std::move(category), names);
  return names;
}

}  // namespace

MatrixView to_view(const mrts_matrix& matrix) {
  return {matrix.data, matrix.rows, matrix.cols, matrix.row_stride, matrix.col_stride};
}

Context to_context(const mrts_context* context) {
  const mrts_context given = complete(context, "mrts_context");
  Context result;
  pick(given.device, "device", result.device);
  pick(given.summation, "summation", result.summation);
  result.threads = to_int(given.threads);
  result.memory_limit = given.memory_limit;
  result.gpu = {to_int(std::max<std::int64_t>(given.gpu, 0) - 1), given.stream, 0};
  if (given.progress != nullptr) {
    result.progress = [given](const Progress& progress) {
      return given.progress(std::string(progress.stage).c_str(), progress.fraction,
                            given.user_data) == 0;
    };
  }
  return result;
}

GivenRows to_rows(const mrts_sites* sites, const Names& names) {
  const mrts_sites given = complete(&required(sites, "sites"), "mrts_sites");
  Sites result(to_view(given.coordinates));
  result.replicate = to_view(given.replicate);
  result.mean = to_view(given.mean);
  result.covariates = to_view(given.covariates);
  result.error_sd = to_view(given.error_sd);
  result.relative_variance = to_view(given.relative_variance);
  result.censored = to_view(given.censored);
  result.above = to_view(given.above);
  result.time = to_view(given.time);
  result.trials = to_view(given.trials);
  result.exposure = to_view(given.exposure);
  if (given.categories.cols == 0) return {std::move(result), nullptr};
  auto all = std::make_shared<const Matrix>(
      with_categories(result.covariates, to_view(given.categories), names));
  result.covariates = *all;
  return {std::move(result), std::move(all)};
}

BasisOptions to_basis_options(const mrts_basis_options* options) {
  const mrts_basis_options given = complete(options, "mrts_basis_options");
  BasisOptions result;
  pick(given.solver, "solver", result.solver);
  pick(given.scaling, "scaling", result.scaling);
  result.max_knots = unless_zero(given.max_knots);
  result.sphere = given.sphere != 0;
  if (given.tolerance != 0) result.tolerance = given.tolerance;
  return result;
}

Request to_request(const mrts_fit_options* options) {
  const mrts_fit_options given = complete(options, "mrts_fit_options");
  FitOptions result;
  pick(given.method, "method", result.method);
  result.k = unless_zero(given.k);
  result.max_k = unless_zero(given.max_k);
  pick(given.mean, "mean", result.mean);
  pick(given.structure, "structure", result.structure);
  pick(given.fine_scale, "fine_scale", result.fine_scale);
  pick(given.anisotropy, "anisotropy", result.anisotropy);
  result.neighbours = unless_zero(given.neighbours);
  if (given.has_noise_variance != 0) result.noise_variance = given.noise_variance;
  pick(given.transform, "transform", result.transform);
  if (given.power != 0) result.power = given.power;
  pick(given.local_variance, "local_variance", result.local_variance);
  pick(given.dynamics, "dynamics", result.dynamics);
  if (given.variogram != nullptr) result.variogram = given.variogram;
  result.times = to_list(given.times, "times");
  result.season = to_season(given);
  result.smooth = to_smooth(given);
  pick(given.family, "family", result.family);
  result.limits = to_list(given.limits, "limits");
  result.basis = to_basis_options(given.basis_options);
  result.names = to_names(given);
  return {std::move(result), given.basis != nullptr ? &given.basis->value : nullptr, {}};
}

Request to_request(const mrts_fit_options* options, const mrts_sites* sites) {
  Request request = to_request(options);
  const Names& names = request.options.names;
  request.rows = to_rows(sites, names);
  const Index columns = request.rows.sites.covariates.cols();
  require(names.categories.empty() || columns == 0 || columns == length(names.covariates),
          "with categories, give a name to each covariate and a column to each category");
  return request;
}

ReplicateLabels to_labels(const mrts_condition_options* options) {
  const mrts_condition_options given = complete(options, "mrts_condition_options");
  return {to_list(given.times, "times"),
          to_texts(given.replicate_names, given.name_count, "replicate_names")};
}

SimulationOptions to_simulation_options(const mrts_simulation_options* options) {
  const mrts_simulation_options given = complete(options, "mrts_simulation_options");
  SimulationOptions result;
  if (given.seed != 0) result.seed = given.seed;
  result.conditional = given.unconditional == 0;
  result.replicate = given.replicate;
  result.with_noise = given.with_noise != 0;
  return result;
}

mrts_validation_options completed(const mrts_validation_options* options) {
  return complete(options, "mrts_validation_options");
}

mrts_gpu_sites completed(const mrts_gpu_sites* sites) {
  return complete(sites, "mrts_gpu_sites");
}

ValidationOptions to_validation_options(const mrts_validation_options& given) {
  ValidationOptions result;
  if (given.folds != 0) result.folds = given.folds;
  pick(given.split, "split", result.split);
  if (given.seed != 0) result.seed = given.seed;
  result.groups = to_view(given.groups);
  return result;
}

VariogramOptions to_variogram_options(const mrts_variogram_options* options) {
  const mrts_variogram_options given = complete(options, "mrts_variogram_options");
  VariogramOptions result;
  if (given.cutoff != 0) result.cutoff = given.cutoff;
  if (given.bins != 0) result.bins = given.bins;
  result.directions = to_list(given.directions, "directions");
  if (given.tolerance != 0) result.tolerance = given.tolerance;
  result.sphere = given.sphere != 0;
  return result;
}

DateOrder to_date_order(std::int64_t code) {
  DateOrder order = DateOrder::automatic;
  pick(code, "date_order", order);
  return order;
}

std::vector<std::string> to_texts(const char* const* texts, std::int64_t count, const char* name) {
  require(count >= 0, "there are {} {}", count, name);
  std::vector<std::string> result;
  for (Index i = 0; i < count; ++i) {
    const char* text = (&required(texts, name))[i];
    require(text != nullptr, "{}[{}] is a null pointer", name, i);
    result.emplace_back(text);
  }
  return result;
}

std::string_view to_bytes(const char* bytes, std::int64_t count) {
  require(count >= 0, "the count of bytes is {}", count);
  return {&required(bytes, "bytes"), static_cast<std::size_t>(count)};
}

MutableMatrixView destination(const mrts_matrix& matrix, Index rows, Index cols, const char* name) {
  if (matrix.data == nullptr && matrix.rows == 0) return {};
  require_valid(to_view(matrix), name);
  require(matrix.rows == rows && matrix.cols == cols, "{} is {} × {} but must be {} × {}", name,
          matrix.rows, matrix.cols, rows, cols);
  return {const_cast<double*>(matrix.data), rows, cols, matrix.row_stride, matrix.col_stride};
}

void deliver(MatrixView result, MutableMatrixView target) {
  if (!target.empty()) copy(result, target);
}

void deliver(const std::string& result, char** bytes, std::int64_t* count) {
  char*& start = required(bytes, "bytes");
  std::int64_t& size = required(count, "count");
  start = new char[result.size()];
  size = static_cast<std::int64_t>(result.copy(start, result.size()));
}

PredictionDestination::PredictionDestination(const mrts_matrix& mean, const mrts_matrix& sd,
                                             const mrts_matrix& sd_obs, Index rows, Index cols)
    : mean_(destination(mean, rows, cols, "mean")),
      sd_(destination(sd, rows, cols, "sd")),
      sd_obs_(destination(sd_obs, rows, cols, "sd_obs")) {}

void PredictionDestination::take(const Prediction& prediction) const {
  deliver(prediction.mean, mean_);
  deliver(prediction.sd, sd_);
  deliver(prediction.sd_obs, sd_obs_);
}

std::size_t room_in(std::size_t size, std::size_t whole, const char* name) {
  require(size >= sizeof size, "{0}.size is {1}; set it to sizeof({0})", name, size);
  return std::min(size, whole);
}

mrts_status with_model(const mrts_model* model, const std::function<void(const Model&)>& work) {
  return guarded([&] {
    const Model& fitted = required(model, "model").value;
    fitted.impl().partition->team().together([&] { work(fitted); });
  });
}

const Model& whole(const Model& model) {
  require(model.impl().partition->team().is_alone(),
          "this needs the whole model, which is spread over ranks; save it, and load it in one "
          "process");
  return model;
}

mrts_status record(const std::exception_ptr& failure) noexcept {
  try {
    Failure found = classify(failure);
    last_error = std::move(found.message);
    return static_cast<mrts_status>(found.kind);
  } catch (...) {
    last_error.clear();
    return MRTS_OUT_OF_MEMORY;
  }
}

}  // namespace mrts::c

const char* mrts_last_error() {
  return mrts::c::last_error.c_str();
}

mrts_matrix mrts_row_major(const double* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, cols, 1};
}

mrts_matrix mrts_column_major(const double* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, 1, rows};
}

void mrts_bytes_free(char* bytes) {
  delete[] bytes;
}

mrts_status mrts_choice(const char* option, const char* word, int64_t* constant) {
  using namespace mrts;
  return c::guarded([&] {
    const std::string_view wanted = &c::required(option, "option");
    std::optional<Index> found;
    for_each_choice([&](const char* name, auto tag) {
      if (name == wanted)
        found = position_of_choice<decltype(tag)>(name, &c::required(word, "word"));
    });
    require(found.has_value(), "there is no option \"{}\" that takes a word", wanted);
    c::required(constant, "constant") = *found;
  });
}
