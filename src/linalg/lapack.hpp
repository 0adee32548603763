#pragma once

/// The LAPACK routines that Eigen has no route to. The trailing sizes are the lengths of the
/// character arguments, which Fortran passes unseen.

#include <cstddef>

// NOLINTBEGIN(readability-identifier-naming): the names are LAPACK's.
extern "C" {
void dsytrd_(const char* uplo, const int* n, double* a, const int* lda, double* d, double* e,
             double* tau, double* work, const int* lwork, int* info, std::size_t);
void dsterf_(const int* n, double* d, double* e, int* info);
void dstedc_(const char* compz, const int* n, double* d, double* e, double* z, const int* ldz,
             double* work, const int* lwork, int* iwork, const int* liwork, int* info, std::size_t);
void dormtr_(const char* side, const char* uplo, const char* trans, const int* m, const int* n,
             const double* a, const int* lda, const double* tau, double* c, const int* ldc,
             double* work, const int* lwork, int* info, std::size_t, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)
