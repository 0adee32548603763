#pragma once

namespace mrts {

/// Readies the BLAS of this process, which need not be the one that mrts was built with, for a job.
///
/// An OpenMP build follows the job's thread count. OpenBLAS over pthreads has one count for the
/// whole process: that is held to the least of the running jobs', and restored after the last.
class BlasScope {
 public:
  /// @throws Error if that BLAS takes 64-bit integers.
  explicit BlasScope(int threads);
  BlasScope(const BlasScope&) = delete;
  BlasScope& operator=(const BlasScope&) = delete;
  ~BlasScope();

 private:
  int threads_;
};

}  // namespace mrts
