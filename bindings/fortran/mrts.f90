!> mrts for Fortran 2008. Arrays are ordinary ones with a row per site: sites(n, d), values(n, T).
!>
!> Every subroutine sets `status` to mrts_ok or to an error, which mrts_last_error() explains.
!> Bases and models are handles: free each one once, before it is made again.
module mrts
  use mrts_c
  implicit none
  private

  public :: mrts_basis, mrts_model, mrts_context, mrts_basis_options, mrts_fit_options, mrts_summary
  public :: mrts_basis_create, mrts_basis_evaluate, mrts_fit, mrts_predict, mrts_model_summary, &
    mrts_model_warning, mrts_save, mrts_load, mrts_free, mrts_last_error, mrts_quantile, &
    mrts_exceedance
  public :: mrts_ok, mrts_invalid_input, mrts_numerical_error, mrts_file_error, mrts_format_error, &
    mrts_out_of_memory, mrts_device_error, mrts_cancelled, mrts_other_error
  public :: mrts_auto, mrts_device_cpu, mrts_device_cuda, mrts_solver_dense, mrts_solver_lanczos, &
    mrts_solver_hierarchical, mrts_scaling_paper, mrts_scaling_autofrk, &
    mrts_scaling_demmler_reinsch, mrts_method_ml, mrts_mean_constant, mrts_mean_zero, &
    mrts_structure_spline, mrts_structure_shrunk, mrts_structure_unstructured, &
    mrts_structure_brownian, &
    mrts_fine_scale_none, mrts_fine_scale_exponential, mrts_fine_scale_matern32, &
    mrts_fine_scale_matern52, mrts_fine_scale_two_ranges, mrts_anisotropy_none, &
    mrts_anisotropy_geometric, mrts_fine_scale_three_ranges, mrts_transform_none, &
    mrts_transform_auto, mrts_transform_log, mrts_transform_sqrt, mrts_transform_boxcox, &
    mrts_transform_logit, mrts_local_variance_none, mrts_dynamics_none, &
    mrts_dynamics_autoregressive

  type :: mrts_basis
    type(c_ptr) :: handle = c_null_ptr
  end type

  type :: mrts_model
    type(c_ptr) :: handle = c_null_ptr
  end type

  interface mrts_free
    module procedure free_basis, free_model
  end interface

contains

  function mrts_last_error() result(message)
    character(:), allocatable :: message
    message = from_c_string(c_last_error())
  end function

  !> The first k thin-plate functions on the sites.
  subroutine mrts_basis_create(basis, sites, k, status, options, context)
    type(mrts_basis), intent(out) :: basis
    real(c_double), intent(in), target, contiguous :: sites(:, :)
    integer, intent(in) :: k
    integer, intent(out) :: status
    type(mrts_basis_options), intent(in), optional :: options
    type(mrts_context), intent(in), optional :: context
    type(mrts_basis_options) :: chosen
    if (present(options)) chosen = options
    status = c_basis_create(matrix_view(sites), int(k, c_int64_t), chosen, &
      context_or_default(context), basis%handle)
  end subroutine

  !> Allocates values(points, k).
  subroutine mrts_basis_evaluate(basis, points, values, status, context)
    type(mrts_basis), intent(in) :: basis
    real(c_double), intent(in), target, contiguous :: points(:, :)
    real(c_double), intent(out), target, allocatable :: values(:, :)
    integer, intent(out) :: status
    type(mrts_context), intent(in), optional :: context
    allocate(values(size(points, 1, c_int64_t), c_basis_size(basis%handle)))
    status = c_basis_evaluate(basis%handle, matrix_view(points), context_or_default(context), &
      matrix_view(values))
  end subroutine

  !> NaN marks a gap in the values. Where `censored` is not zero, the truth is below the value.
  !> `times` has one for each column of values; `time`, for a single column, one for each row.
  subroutine mrts_fit(model, sites, values, status, options, basis_options, basis, covariates, &
      error_sd, relative_variance, context, censored, times, time)
    type(mrts_model), intent(out) :: model
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    type(mrts_basis), intent(in), optional :: basis
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), censored(:, :), times(:), time(:)
    type(mrts_context), intent(in), optional :: context
    type(mrts_fit_options) :: chosen
    chosen = options_or_default(options, basis_options, times)
    if (present(basis)) chosen%basis = basis%handle
    status = c_fit(sites_view(sites, covariates, error_sd, relative_variance, censored, time), &
      matrix_view(values), chosen, context_or_default(context), model%handle)
  end subroutine

  !> Allocates mean(points, T), and likewise sd and sd_obs if they are asked for. Here and below,
  !> with a `time` for each point there is one column.
  subroutine mrts_predict(model, points, mean, status, sd, sd_obs, covariates, error_sd, &
      relative_variance, context, time)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: points(:, :)
    real(c_double), intent(out), target, allocatable :: mean(:, :)
    integer, intent(out) :: status
    real(c_double), intent(out), target, allocatable, optional :: sd(:, :), sd_obs(:, :)
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), time(:)
    type(mrts_context), intent(in), optional :: context
    type(c_matrix) :: sd_view, sd_obs_view
    call allocate_result(model, points, present(time), mean, status)
    if (status /= mrts_ok) return
    if (present(sd)) then
      allocate(sd, mold=mean)
      sd_view = matrix_view(sd)
    end if
    if (present(sd_obs)) then
      allocate(sd_obs, mold=mean)
      sd_obs_view = matrix_view(sd_obs)
    end if
    status = c_model_predict(model%handle, &
      sites_view(points, covariates, error_sd, relative_variance, time=time), &
      context_or_default(context), matrix_view(mean), sd_view, sd_obs_view)
  end subroutine

  !> Allocates quantile(points, T): that of a new observation.
  subroutine mrts_quantile(model, points, probability, quantile, status, covariates, error_sd, &
      relative_variance, context, time)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: points(:, :)
    real(c_double), intent(in) :: probability
    real(c_double), intent(out), target, allocatable :: quantile(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), time(:)
    type(mrts_context), intent(in), optional :: context
    call allocate_result(model, points, present(time), quantile, status)
    if (status == mrts_ok) status = c_model_quantile(model%handle, &
      sites_view(points, covariates, error_sd, relative_variance, time=time), probability, &
      context_or_default(context), matrix_view(quantile))
  end subroutine

  !> Allocates chance(points, T): that the field is above `level`.
  subroutine mrts_exceedance(model, points, level, chance, status, covariates, context, time)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: points(:, :)
    real(c_double), intent(in) :: level
    real(c_double), intent(out), target, allocatable :: chance(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), time(:)
    type(mrts_context), intent(in), optional :: context
    call allocate_result(model, points, present(time), chance, status)
    if (status == mrts_ok) status = c_model_exceedance(model%handle, &
      sites_view(points, covariates, time=time), level, context_or_default(context), &
      matrix_view(chance))
  end subroutine

  subroutine allocate_result(model, points, is_long, values, status)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in) :: points(:, :)
    logical, intent(in) :: is_long
    real(c_double), intent(out), allocatable :: values(:, :)
    integer, intent(out) :: status
    type(mrts_summary) :: summary
    call mrts_model_summary(model, summary, status)
    if (is_long) summary%replicates = 1
    if (status == mrts_ok) allocate(values(size(points, 1, c_int64_t), summary%replicates))
  end subroutine

  subroutine mrts_model_summary(model, summary, status)
    type(mrts_model), intent(in) :: model
    type(mrts_summary), intent(out) :: summary
    integer, intent(out) :: status
    status = c_model_summary(model%handle, summary)
  end subroutine

  !> Warning 1 to summary%warnings.
  function mrts_model_warning(model, position) result(message)
    type(mrts_model), intent(in) :: model
    integer, intent(in) :: position
    character(:), allocatable :: message
    message = from_c_string(c_model_warning(model%handle, int(position - 1, c_int64_t)))
  end function

  subroutine mrts_save(model, path, status)
    type(mrts_model), intent(in) :: model
    character(*), intent(in) :: path
    integer, intent(out) :: status
    status = c_model_save(model%handle, trim(path) // c_null_char)
  end subroutine

  subroutine mrts_load(model, path, status)
    type(mrts_model), intent(out) :: model
    character(*), intent(in) :: path
    integer, intent(out) :: status
    status = c_model_load(trim(path) // c_null_char, model%handle)
  end subroutine

  subroutine free_basis(basis)
    type(mrts_basis), intent(inout) :: basis
    call c_basis_free(basis%handle)
    basis%handle = c_null_ptr
  end subroutine

  subroutine free_model(model)
    type(mrts_model), intent(inout) :: model
    call c_model_free(model%handle)
    model%handle = c_null_ptr
  end subroutine

end module
