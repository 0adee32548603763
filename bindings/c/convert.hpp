#pragma once

/// From the structs of mrts.h to the C++ types, and from exceptions to statuses.

#include <exception>

#include "mrts/mrts.h"
#include "mrts/mrts.hpp"

// NOLINTBEGIN(readability-identifier-naming): the names are those of mrts.h.
struct mrts_basis {
  mrts::Basis value;
};
struct mrts_model {
  mrts::Model value;
};
struct mrts_accumulator {
  mrts::Accumulator value;
};
// NOLINTEND(readability-identifier-naming)

namespace mrts::c {

struct Request {
  FitOptions options;
  const Basis* basis = nullptr;
};

// These are exported for the MPI library.
MRTS_API MatrixView to_view(const mrts_matrix& matrix);
MRTS_API Context to_context(const mrts_context* context);
MRTS_API Sites to_sites(const mrts_sites* sites);
MRTS_API Request to_request(const mrts_fit_options* options);
BasisOptions to_basis_options(const mrts_basis_options* options);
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
  try {
    work();
    return MRTS_OK;
  } catch (...) {
    return record(std::current_exception());
  }
}

/// Gives the caller a new handle for what `make` returns.
template <class Handle, class Make>
mrts_status create(Handle** handle, Make&& make) {
  return guarded([&] {
    Handle*& result = required(handle, "the result");
    result = new Handle{make()};
  });
}

}  // namespace mrts::c
