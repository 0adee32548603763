#pragma once

/// The whole C++ interface of mrts, but for the optional adapters in mrts/eigen.hpp.

#include "mrts/accumulator.hpp"
#include "mrts/basis.hpp"
#include "mrts/build_info.hpp"
#include "mrts/categories.hpp"
#include "mrts/context.hpp"
#include "mrts/covariance.hpp"
#include "mrts/dates.hpp"
#include "mrts/error.hpp"
#include "mrts/fit.hpp"
#include "mrts/gpu.hpp"
#include "mrts/likelihood.hpp"
#include "mrts/maps.hpp"
#include "mrts/matrix.hpp"
#include "mrts/model.hpp"
#include "mrts/plan.hpp"
#include "mrts/predictive.hpp"
#include "mrts/score.hpp"
#include "mrts/sites.hpp"
#include "mrts/smoothing.hpp"
#include "mrts/validation.hpp"
