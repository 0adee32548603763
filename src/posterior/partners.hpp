#pragma once

#include "core/team.hpp"
#include "geometry/frame.hpp"
#include "posterior/stations.hpp"

namespace mrts {

/// Of each row, given all the others. Where the sd is zero the row is another rank's.
struct LeaveOneOut {
  Matrix residuals;
  Matrix sds;
  /// By Vecchia's precision alone. The value less its residual would keep a trace of that value,
  /// since the diagonal of the exact precision is not known, and a regression would find it.
  Matrix predicted;
};

/// Regresses each station's leave-one-out residuals on the departures of the values around them, if
/// that predicts them better. All stations share one ridge, which is chosen by holding out half of
/// each record.
///
/// The residuals become those of that held-out prediction. `located` has the stations as distances
/// are taken. Collective.
void regress_on_partners(const Records& records, MatrixView located, const Team& team,
                         Stations& stations, LeaveOneOut& left_out);

}  // namespace mrts
