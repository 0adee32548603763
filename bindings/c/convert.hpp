#pragma once

/// From the structs of mrts.h to the C++ types, and from exceptions to statuses.

#include <exception>
#include <mutex>

#include "core/guest.hpp"
#include "mrts/mrts.h"
#include "mrts/mrts.hpp"
#include "mrts/mrts_gpu.h"

namespace mrts::c {
class Description;
}  // namespace mrts::c

// NOLINTBEGIN(readability-identifier-naming): the names are those of mrts.h.
struct mrts_basis {
  mrts::Basis value;
};
struct mrts_model {
  mrts::Model value;
  // Made when it is first asked for.
  mutable std::once_flag is_described = {};
  mutable std::shared_ptr<const mrts::c::Description> description = {};
};
struct mrts_predictive {
  mrts::Predictive value;
  mrts::Index rows = 0;
  mrts::Index cols = 0;
};
struct mrts_plan {
  mrts::Plan value;
};
struct mrts_table {
  mrts::Matrix value;
};
struct mrts_accumulator {
  mrts::Accumulator value;
  mrts::Names names;
};
// NOLINTEND(readability-identifier-naming)

namespace mrts::c {

/// Views of the caller's rows, but for covariates that have gained those of the categories.
struct GivenRows {
  Sites sites = MatrixView();
  std::shared_ptr<const Matrix> covariates;
};

struct Request {
  FitOptions options;
  const Basis* basis = nullptr;
  GivenRows rows;
};

// Those marked are exported for the MPI library.
MRTS_API MatrixView to_view(const mrts_matrix& matrix);
MRTS_API Context to_context(const mrts_context* context);
MRTS_API Request to_request(const mrts_fit_options* options, const mrts_sites* sites);
/// Without rows.
Request to_request(const mrts_fit_options* options);
GivenRows to_rows(const mrts_sites* sites, const Names& names);
BasisOptions to_basis_options(const mrts_basis_options* options);
ReplicateLabels to_labels(const mrts_condition_options* options);
SimulationOptions to_simulation_options(const mrts_simulation_options* options);
ValidationOptions to_validation_options(const mrts_validation_options& given);
mrts_validation_options completed(const mrts_validation_options* options);
VariogramOptions to_variogram_options(const mrts_variogram_options* options);
mrts_gpu_sites completed(const mrts_gpu_sites* sites);
DateOrder to_date_order(std::int64_t code);
std::vector<std::string> to_texts(const char* const* texts, std::int64_t count, const char* name);
std::string_view to_bytes(const char* bytes, std::int64_t count);

/// Where a result is to go, checked before any work is done. It is empty if that is not wanted.
MutableMatrixView destination(const mrts_matrix& matrix, Index rows, Index cols, const char* name);
void deliver(MatrixView result, MutableMatrixView target);
void deliver(const std::string& result, char** bytes, std::int64_t* count);

/// The same for the parts of a prediction.
class PredictionDestination {
 public:
  PredictionDestination(const mrts_matrix& mean, const mrts_matrix& sd, const mrts_matrix& sd_obs,
                        Index rows, Index cols);
  void take(const Prediction& prediction) const;

 private:
  MutableMatrixView mean_;
  MutableMatrixView sd_;
  MutableMatrixView sd_obs_;
};

/// Of a struct that is a result: how many of its bytes the caller has room for.
std::size_t room_in(std::size_t size, std::size_t whole, const char* name);

/// Keeps the message for mrts_last_error.
MRTS_API mrts_status record(const std::exception_ptr& failure) noexcept;

template <class Object>
Object& required(Object* pointer, const char* name) {
  if (pointer == nullptr) throw InvalidInput(std::string(name) + " is a null pointer");
  return *pointer;
}

/// The one place where exceptions stop.
template <class Work>
mrts_status guarded(Work&& work) noexcept {
  const Visit visit;
  try {
    work();
    return MRTS_OK;
  } catch (...) {
    return record(std::current_exception());
  }
}

/// If the model is spread over ranks, a bad argument on one of them fails the call on all.
mrts_status with_model(const mrts_model* model, const std::function<void(const Model&)>& work);

Model fit_request(const Request& request, MatrixView values, const Context& context);
/// Model::predict, with its warnings kept for mrts_last_warning.
Prediction predict_and_warn(const Model& model, const Sites& points, const Context& context);
/// Keeps these for mrts_last_warning, in place of the last.
void keep_warnings(std::vector<std::string> warnings);

/// The model, which must not be spread over ranks.
const Model& whole(const Model& model);

/// Gives the caller a new handle for what `make` returns.
template <class Handle, class Make>
mrts_status create(Handle** handle, Make&& make) {
  return guarded([&] {
    Handle*& result = required(handle, "the result");
    result = new Handle{make()};
  });
}

}  // namespace mrts::c
