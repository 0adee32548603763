#pragma once

#include <stdexcept>

#include "mrts/export.h"

namespace mrts {

/// Base of every error that the library raises. The message gives the cause and, where there is
/// one, the remedy.
class MRTS_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An argument or a table cannot be used as given.
class MRTS_API InvalidInput : public Error {
 public:
  using Error::Error;
};

/// The result asked for is beyond double precision, or an iteration did not converge.
class MRTS_API NumericalError : public Error {
 public:
  using Error::Error;
};

/// A file cannot be opened, read or written.
class MRTS_API FileError : public Error {
 public:
  using Error::Error;
};

/// A file is not a model, is damaged, or comes from a newer release.
class MRTS_API FormatError : public Error {
 public:
  using Error::Error;
};

/// The job does not fit in the memory limit, or in the memory of the GPU.
class MRTS_API OutOfMemory : public Error {
 public:
  using Error::Error;
};

/// The GPU asked for is not usable, or a call to it failed.
class MRTS_API DeviceError : public Error {
 public:
  using Error::Error;
};

/// The progress callback asked to stop.
class MRTS_API Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace mrts
