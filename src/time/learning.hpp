#pragma once

#include "covariance/host_rows.hpp"
#include "time/timeline.hpp"

namespace mrts {

/// Completes a timeline that has its times and sizes: with `field`, which is conditioned on `rows`,
/// and with its stations. Only if they `may_differ` do those get noise levels and scales; the
/// field's rows then have that noise too. Collective.
void add_stations(Model::Impl field, const HostRows& rows, bool may_differ, const Job& job,
                  Timeline& timeline);

}  // namespace mrts
