#pragma once

/// From the caller's points to what a model knows there.

#include "model/model_impl.hpp"

namespace mrts {

/// Of `points` whose shapes have been checked. They must outlive the result.
/// @throws InvalidInput if an entry is not finite, or a replicate is not the model's.
Targets targets_of(const Model::Impl& model, const Sites& points);

/// The normal distributions of the field and of an observation on the transformed scale: the
/// posterior's `marginals`, calibrated, with any supplied mean. Every answer of a model starts
/// here.
Prediction latent_prediction(const Model::Impl& model, const Sites& points, const Targets& targets,
                             Marginals marginals, const Job& job);

/// Adds any supplied mean to `marginals`, and gives its noise the relative variances of `points`.
Prediction as_observed(const ObservationModel& observation, const Sites& points,
                       Marginals marginals);

}  // namespace mrts
