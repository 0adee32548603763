#pragma once

/// Exceptions as plain data, for crossing into C or to another process.

#include <exception>
#include <new>
#include <string>

#include "mrts/error.hpp"

namespace mrts {

/// The values are those of mrts_status.
enum class ErrorKind : char {
  invalid_input = 1,
  numerical,
  file,
  format,
  out_of_memory,
  device,
  cancelled,
  other
};

struct Failure {
  ErrorKind kind = ErrorKind::other;
  std::string message;
};

inline Failure classify(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::bad_alloc&) {
    return {ErrorKind::out_of_memory, "out of memory"};
  } catch (const std::exception& error) {
    const ErrorKind kind =
        dynamic_cast<const InvalidInput*>(&error) != nullptr     ? ErrorKind::invalid_input
        : dynamic_cast<const NumericalError*>(&error) != nullptr ? ErrorKind::numerical
        : dynamic_cast<const FileError*>(&error) != nullptr      ? ErrorKind::file
        : dynamic_cast<const FormatError*>(&error) != nullptr    ? ErrorKind::format
        : dynamic_cast<const OutOfMemory*>(&error) != nullptr    ? ErrorKind::out_of_memory
        : dynamic_cast<const DeviceError*>(&error) != nullptr    ? ErrorKind::device
        : dynamic_cast<const Cancelled*>(&error) != nullptr      ? ErrorKind::cancelled
                                                                 : ErrorKind::other;
    return {kind, error.what()};
  } catch (...) {
    return {ErrorKind::other, "a callback threw something that is not a std::exception"};
  }
}

[[noreturn]] inline void raise(const Failure& failure) {
  switch (failure.kind) {
    case ErrorKind::invalid_input: throw InvalidInput(failure.message);
    case ErrorKind::numerical: throw NumericalError(failure.message);
    case ErrorKind::file: throw FileError(failure.message);
    case ErrorKind::format: throw FormatError(failure.message);
    case ErrorKind::out_of_memory: throw OutOfMemory(failure.message);
    case ErrorKind::device: throw DeviceError(failure.message);
    case ErrorKind::cancelled: throw Cancelled(failure.message);
    case ErrorKind::other: break;
  }
  throw Error(failure.message);
}

}  // namespace mrts
