#include "convert.hpp"

#include <climits>
#include <cstring>

#include "core/checks.hpp"
#include "core/error_kinds.hpp"
#include "core/views.hpp"
#include "interface/choices.hpp"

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

}  // namespace

MatrixView to_view(const mrts_matrix& matrix) {
  return {matrix.data, matrix.rows, matrix.cols, matrix.row_stride, matrix.col_stride};
}

Context to_context(const mrts_context* context) {
  const mrts_context given = complete(context, "mrts_context");
  Context result;
  pick(given.device, "device", result.device);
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

Sites to_sites(const mrts_sites* sites) {
  const mrts_sites given = complete(&required(sites, "sites"), "mrts_sites");
  Sites result(to_view(given.coordinates));
  result.replicate = to_view(given.replicate);
  result.mean = to_view(given.mean);
  result.covariates = to_view(given.covariates);
  result.error_sd = to_view(given.error_sd);
  result.relative_variance = to_view(given.relative_variance);
  result.censored = to_view(given.censored);
  result.time = to_view(given.time);
  return result;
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
  require_valid(to_view(given.times), "times");
  result.times = to_vector(to_view(given.times));
  result.basis = to_basis_options(given.basis_options);
  return {std::move(result), given.basis != nullptr ? &given.basis->value : nullptr};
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
