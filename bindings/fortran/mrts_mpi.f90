!> mrts_fit over MPI ranks.
module mrts_mpi
  use mrts_c
  use mrts, only: mrts_model
  implicit none
  private
  public :: mrts_mpi_fit

  interface
    integer(c_int) function c_mpi_fit(communicator, sites, values, options, context, model) &
        bind(c, name='mrts_mpi_fit_f')
      import
      integer(c_int), value :: communicator
      type(c_sites), intent(in) :: sites
      type(c_matrix), value :: values
      type(mrts_fit_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: model
    end function
  end interface

contains

  !> Collective, with each rank's own rows. With mpi_f08, pass communicator%mpi_val.
  subroutine mrts_mpi_fit(model, communicator, sites, values, status, options, basis_options, &
      covariates, error_sd, relative_variance, context)
    type(mrts_model), intent(out) :: model
    integer, intent(in) :: communicator
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:)
    type(mrts_context), intent(in), optional :: context
    status = c_mpi_fit(communicator, sites_view(sites, covariates, error_sd, relative_variance), &
      matrix_view(values), options_or_default(options, basis_options), &
      context_or_default(context), model%handle)
  end subroutine

end module
