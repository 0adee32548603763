!> mrts_fit over MPI ranks. Every subroutine is collective. With mpi_f08, pass communicator%mpi_val.
module mrts_mpi
  use mrts_c
  use mrts, only: mrts_model
  implicit none
  private
  public :: mrts_mpi_fit_distributed, mrts_mpi_load_distributed, mrts_mpi_fit

  abstract interface
    integer(c_int) function c_fit_on_ranks(communicator, sites, values, options, context, model) &
        bind(c)
      import
      integer(c_int), value :: communicator
      type(c_sites), intent(in) :: sites
      type(c_matrix), value :: values
      type(mrts_fit_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: model
    end function
  end interface

  procedure(c_fit_on_ranks), bind(c, name='mrts_mpi_fit_distributed_f') :: c_fit_distributed
  procedure(c_fit_on_ranks), bind(c, name='mrts_mpi_fit_f') :: c_mpi_fit

  interface
    integer(c_int) function c_load_distributed(communicator, path, model) &
        bind(c, name='mrts_mpi_load_distributed_f')
      import
      integer(c_int), value :: communicator
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: model
    end function
  end interface

contains

  ! MPI's integers need not be the program's, as under -fdefault-integer-8. Anything else becomes a
  ! handle that the library refuses.
  integer(c_int) function handle_of(communicator) result(handle)
    class(*), intent(in) :: communicator
    select type (communicator)
    type is (integer(c_int32_t))
      handle = communicator
    type is (integer(c_int64_t))
      handle = int(communicator, c_int)
    class default
      handle = -1
    end select
  end function

  !> The whole default model, from each rank's own rows, which stay spread over the ranks. For such a
  !> model mrts_predict, mrts_condition, mrts_save and mrts_free are collective too. So are
  !> mrts_plan_create, with each rank's own sites and points, and that plan's products and mrts_free.
  subroutine mrts_mpi_fit_distributed(model, communicator, sites, values, status, options, &
      basis_options, covariates, error_sd, relative_variance, context, censored, times, time, &
      names, categories, replicate, above, variogram, season, smooth, limits, trials, exposure)
    type(mrts_model), intent(out) :: model
    class(*), intent(in) :: communicator
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), censored(:, :), times(:), time(:), above(:, :), season(:), limits(:), &
      trials(:, :), exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    type(mrts_name), intent(in), optional :: names(:)
    integer, intent(in), optional :: categories(:, :), replicate(:), smooth(:)
    character(*), intent(in), optional :: variogram
    type(c_texts), target :: texts
    type(c_numbers), target :: numbers
    call to_c_texts(names, texts, variogram)
    call to_c_numbers(numbers, categories, replicate, smooth)
    status = c_fit_distributed(handle_of(communicator), sites_view(sites, covariates, error_sd, &
      relative_variance, censored, time, numbers, above, trials, exposure), matrix_view(values), &
      options_or_default(options, basis_options, times, texts, season, limits, numbers), &
      context_or_default(context), model%handle)
  end subroutine

  !> A model without a fine-scale term, all of which every rank gets.
  subroutine mrts_mpi_fit(model, communicator, sites, values, status, options, &
      basis_options, covariates, error_sd, relative_variance, context)
    type(mrts_model), intent(out) :: model
    class(*), intent(in) :: communicator
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:)
    type(mrts_context), intent(in), optional :: context
    status = c_mpi_fit(handle_of(communicator), &
      sites_view(sites, covariates, error_sd, relative_variance), matrix_view(values), &
      options_or_default(options, basis_options), context_or_default(context), model%handle)
  end subroutine

  !> A model that is spread over the ranks, from any model file.
  subroutine mrts_mpi_load_distributed(model, communicator, path, status)
    type(mrts_model), intent(out) :: model
    class(*), intent(in) :: communicator
    character(*), intent(in) :: path
    integer, intent(out) :: status
    status = c_load_distributed(handle_of(communicator), trim(path) // c_null_char, model%handle)
  end subroutine

end module
