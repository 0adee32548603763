#pragma once

/// Sites and predictions in device memory, over Staging.

#include "devices/staging.hpp"
#include "mrts/device_arrays.hpp"

namespace mrts {

void check_sites(const GpuSites& sites, Staging& staging);
/// Views of copies that `staging` keeps.
Sites fetch_sites(const GpuSites& sites, Staging& staging);

/// Checks the parts of `out` that are wanted, for a prediction by `model` at `points`.
void check_prediction(const GpuPrediction& out, const Model& model, const GpuSites& points,
                      Staging& staging);
void deliver_prediction(const Prediction& prediction, const GpuPrediction& out,
                        const Staging& staging);

}  // namespace mrts
