#pragma once

/// Fits, predictions and bases for arrays in the memory of a GPU. Plan has overloads of its own.
///
///     using Doubles = mrts::GpuView<const double>;
///     const auto sites = Doubles::row_major(xy, n, 2);
///     const mrts::Model model = mrts::fit(sites, Doubles::row_major(z, n, 1));
///     const auto means = mrts::GpuView<float>::row_major(out, m, 1);
///     mrts::predict(model, Doubles::row_major(grid, m, 2), {means});
///
/// Each array may be of doubles or of floats, and the arithmetic is in doubles. All the arrays of a
/// call are on one GPU, which is then the call's; Context::device still says whether that or the
/// CPU does the work. They are read and written behind what GpuOptions::stream holds, or the legacy
/// default stream if that is null, and everything has finished when a call returns.
///
/// A model keeps its rows on the host. So fit, predict and thin_plate copy their arguments to the
/// host once, and predict copies its results back once.
///
/// Besides what its counterpart for host memory throws, each throws InvalidInput for an array that
/// is in host memory, on another GPU or longer than its memory; DeviceError if the GPU cannot be
/// used; and NumericalError if a result is too large for a float. Only after the last two may a
/// result be partly written.

#include "mrts/fit.hpp"
#include "mrts/gpu.hpp"

namespace mrts {

/// Sites, whose members these are, in device memory. An empty array is absent.
struct GpuSites {
  template <class Coordinates,
            class = std::enable_if_t<std::is_convertible_v<const Coordinates&, GpuInput>>>
  GpuSites(const Coordinates& where) : coordinates(where) {}

  GpuInput coordinates;
  GpuInput replicate = {};
  GpuInput mean = {};
  GpuInput covariates = {};
  GpuInput error_sd = {};
  GpuInput relative_variance = {};
  GpuInput censored = {};
  GpuInput above = {};
  GpuInput time = {};
  /// These two are on the host.
  std::vector<SparseEntry> noise_covariance = {};
  decltype(Sites::name_entry) name_entry = {};
  GpuInput trials = {};
  GpuInput exposure = {};
};

/// Where the parts of a Prediction are to go. Each has their shape, or is left as it is here if it
/// is not wanted.
struct GpuPrediction {
  GpuOutput mean = {};
  GpuOutput sd = {};
  GpuOutput sd_obs = {};
};

/// As those of mrts/fit.hpp.
[[nodiscard]] MRTS_API Model fit(const GpuSites& sites, const GpuInput& values,
                                 const FitOptions& options = {}, const Context& context = {});
[[nodiscard]] MRTS_API Model fit(const Basis& basis, const GpuSites& sites, const GpuInput& values,
                                 const FitOptions& options = {}, const Context& context = {});

/// As Model::predict.
MRTS_API void predict(const Model& model, const GpuSites& points, const GpuPrediction& out,
                      const Context& context = {});

/// As Basis::thin_plate.
[[nodiscard]] MRTS_API Basis thin_plate(const GpuInput& sites, Index size,
                                        const BasisOptions& options = {},
                                        const Context& context = {});

/// As Basis::evaluate, into `values`, which must not overlap the points.
///
/// The values of a basis from thin_plate never leave the GPU; only the points are copied to the
/// host, to be checked. Other bases are evaluated on the host, as are all under Device::cpu or
/// Summation::hierarchical.
MRTS_API void evaluate(const Basis& basis, const GpuInput& points, const GpuOutput& values,
                       const Context& context = {});

}  // namespace mrts
