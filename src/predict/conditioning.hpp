#pragma once

#include "covariance/host_rows.hpp"
#include "model/model_impl.hpp"

namespace mrts {

// These two are collective over the team of the rows.

/// Conditions each group on its `sums` under `parameters`. The `rows` that those came from may be
/// null if the field has nothing beyond the basis.
std::vector<Conditioned> condition_groups(const Parameters& parameters, const Sums& sums,
                                          const HostRows* rows);

/// Replaces the approximate means of such groups by those of exact kriging, if there are Matérn
/// terms. Returns a warning if that fell short.
std::optional<std::string> make_exact(const Parameters& parameters, const HostRows& rows,
                                      std::vector<Conditioned>& groups, const Job& job);

/// Other observations as the model would have them: transformed, centred and divided by `scales`
/// and the local one. Censored ones are still at their limits. A field in time needs the
/// `times` of their replicates. `job` must outlive the result.
HostRows rows_under(const Model::Impl& model, const ReplicateScales& scales, const Sites& sites,
                    MatrixView values, const Job& job, const std::vector<double>& times = {});
/// Gives those their stand-ins, under the model's parameters.
void settle_censored(const Model::Impl& model, HostRows& rows, const Job& job);

/// One replicate before any data: β, and w ~ N(0, M).
Conditioned unconditioned(const Model::Impl& model);

SharedGroups share(std::vector<Conditioned> groups);

}  // namespace mrts
