#include "model/staged_sites.hpp"

#include "data/observations.hpp"

namespace mrts {
namespace {

// In the order of kSitesParts.
constexpr std::array kGpuSitesParts = {
    &GpuSites::coordinates, &GpuSites::replicate, &GpuSites::mean,
    &GpuSites::covariates,  &GpuSites::error_sd,  &GpuSites::relative_variance,
    &GpuSites::censored,    &GpuSites::time,      &GpuSites::above,
    &GpuSites::trials,      &GpuSites::exposure};
static_assert(kGpuSitesParts.size() == kSitesParts.size());

struct PredictionPart {
  Matrix Prediction::*on_host;
  GpuOutput GpuPrediction::*on_gpu;
  const char* name;
};
constexpr std::array<PredictionPart, 3> kPredictionParts = {
    {{&Prediction::mean, &GpuPrediction::mean, "mean"},
     {&Prediction::sd, &GpuPrediction::sd, "sd"},
     {&Prediction::sd_obs, &GpuPrediction::sd_obs, "sd_obs"}}};

}  // namespace

void check_sites(const GpuSites& sites, Staging& staging) {
  for (std::size_t part = 0; part < kSitesParts.size(); ++part)
    staging.check(sites.*kGpuSitesParts[part], kSitesParts[part].name);
}

Sites fetch_sites(const GpuSites& sites, Staging& staging) {
  Sites copy = MatrixView();
  for (std::size_t part = 0; part < kSitesParts.size(); ++part)
    copy.*kSitesParts[part].view = staging.keep(sites.*kGpuSitesParts[part]);
  copy.noise_covariance = sites.noise_covariance;
  copy.name_entry = sites.name_entry;
  return copy;
}

void check_prediction(const GpuPrediction& out, const Model& model, const GpuSites& points,
                      Staging& staging) {
  const Index rows = shape_of(points.coordinates).first;
  const bool has_one_column = !is_empty(points.replicate) || !is_empty(points.time);
  for (const PredictionPart& part : kPredictionParts) {
    const GpuOutput& array = out.*part.on_gpu;
    // Without points there is nothing to write, and no telling how many columns they would have.
    if (is_empty(array) && (rows == 0 || shape_of(array) == std::pair<Index, Index>())) continue;
    staging.check_result(array, rows, has_one_column ? 1 : model.replicates(), part.name);
  }
}

void deliver_prediction(const Prediction& prediction, const GpuPrediction& out,
                        const Staging& staging) {
  for (const PredictionPart& part : kPredictionParts)
    staging.deliver(prediction.*part.on_host, out.*part.on_gpu, part.name);
}

}  // namespace mrts
