!> mrts for Fortran 2008. Arrays are ordinary ones with a row per site: sites(n, d), values(n, T).
!>
!> Every subroutine sets `status` to mrts_ok or to an error, which mrts_last_error() explains.
!> In integer arguments, classes, areas, folds, replicates and the like are numbered from 1.
!> Bases, models, likelihoods and plans are handles: free each one once, before it is made again.
module mrts
  use mrts_c
  implicit none
  private

  public :: mrts_basis, mrts_model, mrts_context, mrts_basis_options, mrts_fit_options, mrts_summary
  public :: mrts_basis_create, mrts_basis_evaluate, mrts_fit, mrts_predict, mrts_model_summary, &
    mrts_model_warning, mrts_save, mrts_load, mrts_free, mrts_last_error, mrts_quantile, &
    mrts_exceedance, mrts_average, mrts_select, mrts_grid, mrts_polygon_contains, &
    mrts_read_times, mrts_name, mrts_model_names, mrts_model_field, mrts_last_warning, &
    mrts_condition, mrts_simulate, mrts_cross_validate, mrts_scores, mrts_likelihood, &
    mrts_likelihood_create, mrts_likelihood_at, mrts_empirical_variogram, mrts_leave_one_out, &
    mrts_effect_curve
  public :: mrts_plan, mrts_plan_create, mrts_plan_apply, mrts_plan_apply_transpose, &
    mrts_plan_gradient, mrts_plan_sd, mrts_plan_warning, mrts_plan_sites, mrts_plan_points, &
    mrts_plan_dimension, mrts_plan_form
  public :: mrts_ok, mrts_invalid_input, mrts_numerical_error, mrts_file_error, mrts_format_error, &
    mrts_out_of_memory, mrts_device_error, mrts_cancelled, mrts_other_error
  public :: mrts_auto, mrts_device_cpu, mrts_device_cuda, mrts_solver_dense, mrts_solver_lanczos, &
    mrts_solver_hierarchical, mrts_scaling_paper, mrts_scaling_autofrk, &
    mrts_scaling_demmler_reinsch, mrts_method_ml, mrts_mean_constant, mrts_mean_zero, &
    mrts_structure_spline, mrts_structure_shrunk, mrts_structure_unstructured, &
    mrts_structure_brownian, mrts_fine_scale_variogram, &
    mrts_fine_scale_none, mrts_fine_scale_exponential, mrts_fine_scale_matern32, &
    mrts_fine_scale_matern52, mrts_fine_scale_two_ranges, mrts_anisotropy_none, &
    mrts_anisotropy_geometric, mrts_fine_scale_three_ranges, mrts_transform_none, &
    mrts_transform_auto, mrts_transform_log, mrts_transform_sqrt, mrts_transform_boxcox, &
    mrts_transform_logit, mrts_local_variance_none, mrts_dynamics_none, &
    mrts_dynamics_autoregressive, mrts_summation_exact, mrts_summation_hierarchical, &
    mrts_date_order_day_first, mrts_date_order_month_first, mrts_split_random, mrts_split_blocks, &
    mrts_split_values, mrts_split_future, mrts_split_groups, mrts_transform_softplus, &
    mrts_family_normal, mrts_family_binomial, mrts_family_poisson
  public :: mrts_name_coordinate, mrts_name_coordinate_unit, mrts_name_replicate, &
    mrts_name_covariate, mrts_name_category, mrts_name_class, mrts_name_time, mrts_name_value, &
    mrts_name_error, mrts_name_unit, mrts_name_crs, mrts_name_trials, mrts_name_exposure

  type :: mrts_basis
    type(c_ptr) :: handle = c_null_ptr
  end type

  type :: mrts_model
    type(c_ptr) :: handle = c_null_ptr
  end type

  type :: mrts_likelihood
    type(c_ptr) :: handle = c_null_ptr
  end type

  type :: mrts_plan
    type(c_ptr) :: handle = c_null_ptr
  end type

  interface mrts_free
    module procedure free_basis, free_model, free_likelihood, free_plan
  end interface

  !> call mrts_plan_apply(plan, values, out, status) takes values(sites) to out(points), or
  !> values(sites, fields) to out(points, fields). Both are of real32 or both of real64. They may be
  !> any sections that do not overlap, and nothing is allocated or copied.
  interface mrts_plan_apply
    module procedure apply_one_64, apply_many_64, apply_one_32, apply_many_32
  end interface

  !> The adjoint, from the points to the sites.
  interface mrts_plan_apply_transpose
    module procedure transpose_one_64, transpose_many_64, transpose_one_32, transpose_many_32
  end interface

  !> The derivatives of the means by the d coordinates: out(points, d) for one field, and
  !> out(points, d * fields) for many, with each field's in turn. Only the first call allocates.
  interface mrts_plan_gradient
    module procedure gradient_one_64, gradient_many_64, gradient_one_32, gradient_many_32
  end interface

contains

  function mrts_last_error() result(message)
    character(:), allocatable :: message
    message = from_c_string(c_last_error())
  end function

  !> Warning 1, 2, ... of this thread's last prediction, such as that it reached the ceiling. It is
  !> empty beyond the last.
  function mrts_last_warning(position) result(message)
    integer, intent(in) :: position
    character(:), allocatable :: message
    message = from_c_string(c_last_warning(int(position - 1, c_int64_t)))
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

  !> NaN marks a gap in the values. Where `censored` is not zero, the truth is below the value,
  !> and where `above` is not zero, it is above.
  !> `times` has one for each column of values; `time`, for a single column, one for each row, as has
  !> `replicate`. `categories` has a column for each category among the `names`.
  !> `season` lists periods, and options%no_season rules them out. `smooth` lists columns of
  !> `covariates`, and `limits` are the least and the greatest that a value can be. Counts need
  !> options%family, and their `trials` or `exposure` have one column, or are shaped like the values.
  subroutine mrts_fit(model, sites, values, status, options, basis_options, basis, covariates, &
      error_sd, relative_variance, context, censored, times, time, names, categories, replicate, &
      above, variogram, season, smooth, limits, trials, exposure)
    type(mrts_model), intent(out) :: model
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    type(mrts_basis), intent(in), optional :: basis
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), censored(:, :), times(:), time(:), above(:, :), season(:), limits(:), &
      trials(:, :), exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    type(mrts_name), intent(in), optional :: names(:)
    integer, intent(in), optional :: categories(:, :), replicate(:), smooth(:)
    character(*), intent(in), optional :: variogram
    type(mrts_fit_options) :: chosen
    type(c_texts), target :: texts
    type(c_numbers), target :: numbers
    call to_c_texts(names, texts, variogram)
    call to_c_numbers(numbers, categories, replicate, smooth)
    chosen = options_or_default(options, basis_options, times, texts, season, limits, numbers)
    if (present(basis)) chosen%basis = basis%handle
    status = c_fit(sites_view(sites, covariates, error_sd, relative_variance, censored, time, &
      numbers, above, trials, exposure), matrix_view(values), chosen, context_or_default(context), &
      model%handle)
  end subroutine

  !> Scores the fit that mrts_fit would make, on values that each of the `folds` holds out.
  !> Allocates those that are asked for of mean, sd and sd_obs, which are shaped like the values, and
  !> fold(sites), which is 0 for a row in none. The `warnings` of the fits have a line each.
  subroutine mrts_cross_validate(scores, sites, values, status, folds, split, seed, mean, sd, &
      sd_obs, fold, warnings, options, basis_options, covariates, error_sd, relative_variance, &
      context, censored, times, time, names, categories, replicate, above, variogram, groups, &
      season, smooth, limits, trials, exposure)
    type(mrts_scores), intent(out) :: scores
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    integer, intent(in), optional :: folds, split, seed, groups(:)
    real(c_double), intent(out), target, allocatable, optional :: mean(:, :), sd(:, :), sd_obs(:, :)
    integer, intent(out), allocatable, optional :: fold(:)
    character(:), intent(out), allocatable, optional :: warnings
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), censored(:, :), times(:), time(:), above(:, :), season(:), limits(:), &
      trials(:, :), exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    type(mrts_name), intent(in), optional :: names(:)
    integer, intent(in), optional :: categories(:, :), replicate(:), smooth(:)
    character(*), intent(in), optional :: variogram
    type(c_validation_options) :: validation
    type(c_texts), target :: texts
    type(c_numbers), target :: numbers
    type(c_lines), target :: lines
    type(c_matrix) :: mean_view, sd_view, sd_obs_view
    real(c_double), target, allocatable :: assigned(:), group_numbers(:)
    if (present(groups)) then
      group_numbers = real(groups, c_double)
      validation%groups = column_view(group_numbers)
    end if
    if (present(folds)) validation%folds = folds
    if (present(split)) validation%split = split
    if (present(seed)) validation%seed = seed
    lines%text = ''
    validation%warn = c_funloc(add_line)
    validation%user_data = c_loc(lines)
    if (present(mean)) call allocate_like(values, mean, mean_view)
    if (present(sd)) call allocate_like(values, sd, sd_view)
    if (present(sd_obs)) call allocate_like(values, sd_obs, sd_obs_view)
    allocate(assigned(rows(values)), source=-1.0_c_double)
    call to_c_texts(names, texts, variogram)
    call to_c_numbers(numbers, categories, replicate, smooth)
    status = c_cross_validate(sites_view(sites, covariates, error_sd, relative_variance, censored, &
      time, numbers, above, trials, exposure), matrix_view(values), options_or_default(options, &
      basis_options, times, texts, season, limits, numbers), validation, &
      context_or_default(context), mean_view, sd_view, sd_obs_view, column_view(assigned), scores)
    if (present(fold)) fold = nint(assigned) + 1
    if (present(warnings)) warnings = lines%text
  end subroutine

  !> Allocates table(bins, 5), for the bins that hold a pair: direction, distance, pairs,
  !> semivariance, and what any `model` expects of that.
  subroutine mrts_empirical_variogram(table, sites, values, status, model, cutoff, bins, &
      directions, tolerance, sphere, covariates, error_sd, relative_variance, context, censored, &
      time, categories, replicate, above)
    real(c_double), intent(out), allocatable :: table(:, :)
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    type(mrts_model), intent(in), optional :: model
    real(c_double), intent(in), optional :: cutoff, tolerance
    integer, intent(in), optional :: bins, categories(:, :), replicate(:)
    logical, intent(in), optional :: sphere
    real(c_double), intent(in), target, contiguous, optional :: directions(:), covariates(:, :), &
      error_sd(:), relative_variance(:), censored(:, :), time(:), above(:, :)
    type(mrts_context), intent(in), optional :: context
    type(c_variogram_options) :: options
    type(c_numbers), target :: numbers
    type(mrts_model) :: fitted
    type(c_ptr) :: handle
    if (present(model)) fitted = model
    if (present(cutoff)) options%cutoff = cutoff
    if (present(bins)) options%bins = bins
    if (present(tolerance)) options%tolerance = tolerance
    if (present(sphere)) options%sphere = merge(1, 0, sphere)
    options%directions = column_view(directions)
    call to_c_numbers(numbers, categories, replicate)
    handle = c_null_ptr
    status = c_empirical_variogram(fitted%handle, &
      sites_view(sites, covariates, error_sd, relative_variance, censored, time, numbers, above), &
      matrix_view(values), options, context_or_default(context), handle)
    if (status == mrts_ok) call take_table(handle, table)
  end subroutine

  !> Allocates table(values, 3) for effect 1 to summary%effects: at, mean and sd, on the transformed
  !> scale. By default `at` spans the data. What varies over space is averaged, or taken at `place`.
  subroutine mrts_effect_curve(model, effect, table, status, at, place, context)
    type(mrts_model), intent(in) :: model
    integer, intent(in) :: effect
    real(c_double), intent(out), allocatable :: table(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: at(:), place(:)
    type(mrts_context), intent(in), optional :: context
    type(c_matrix) :: column
    type(c_ptr) :: handle
    column = column_view(place)
    handle = c_null_ptr
    status = c_model_effect_curve(model%handle, int(effect - 1, c_int64_t), column_view(at), &
      c_matrix(column%data, column%cols, column%rows, 1, 1), context_or_default(context), handle)
    if (status == mrts_ok) call take_table(handle, table)
  end subroutine

  !> Each of the values as the others predict it. The results are allocated like them.
  subroutine mrts_leave_one_out(model, sites, values, mean, status, sd_obs, standardised, &
      covariates, error_sd, relative_variance, context, censored, time, categories, replicate, &
      above, trials, exposure)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    real(c_double), intent(out), target, allocatable :: mean(:, :)
    integer, intent(out) :: status
    real(c_double), intent(out), target, allocatable, optional :: sd_obs(:, :), standardised(:, :)
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), censored(:, :), time(:), above(:, :), trials(:, :), exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    integer, intent(in), optional :: categories(:, :), replicate(:)
    type(c_numbers), target :: numbers
    type(c_matrix) :: mean_view, sd_view, standardised_view
    call allocate_like(values, mean, mean_view)
    if (present(sd_obs)) call allocate_like(values, sd_obs, sd_view)
    if (present(standardised)) call allocate_like(values, standardised, standardised_view)
    call to_c_numbers(numbers, categories, replicate)
    status = c_model_leave_one_out(model%handle, sites_view(sites, covariates, error_sd, &
      relative_variance, censored, time, numbers, above, trials, exposure), matrix_view(values), &
      context_or_default(context), mean_view, sd_view, standardised_view)
  end subroutine

  !> A new model with the same parameters, given these observations instead. Nothing is refitted.
  !> The arguments are those of mrts_fit, and `conditioned` is another variable than `model`.
  subroutine mrts_condition(conditioned, model, sites, values, status, covariates, error_sd, &
      relative_variance, context, censored, times, time, categories, replicate, above, &
      replicate_names, trials, exposure)
    type(mrts_model), intent(out) :: conditioned
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), censored(:, :), times(:), time(:), above(:, :), trials(:, :), &
      exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    integer, intent(in), optional :: categories(:, :), replicate(:)
    character(*), intent(in), optional :: replicate_names(:)
    type(c_condition_options) :: labels
    type(c_texts), target :: texts
    type(c_numbers), target :: numbers
    labels%times = column_view(times)
    if (present(replicate_names)) then
      call labels_to_c_texts(replicate_names, texts)
      labels%name_count = size(replicate_names)
      if (labels%name_count > 0) labels%replicate_names = c_loc(texts%starts)
    end if
    call to_c_numbers(numbers, categories, replicate)
    status = c_model_condition(model%handle, sites_view(sites, covariates, error_sd, &
      relative_variance, censored, time, numbers, above, trials, exposure), matrix_view(values), &
      labels, context_or_default(context), conditioned%handle)
  end subroutine

  !> Allocates mean(points, T), and likewise sd and sd_obs if they are asked for. Here and below,
  !> with a `time` or a `replicate` for each point there is one column, and counts are predicted for
  !> the `trials` or the `exposure` of the points, which are 1 by default.
  subroutine mrts_predict(model, points, mean, status, sd, sd_obs, covariates, error_sd, &
      relative_variance, context, time, categories, replicate, trials, exposure)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: points(:, :)
    real(c_double), intent(out), target, allocatable :: mean(:, :)
    integer, intent(out) :: status
    real(c_double), intent(out), target, allocatable, optional :: sd(:, :), sd_obs(:, :)
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), time(:), trials(:, :), exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    integer, intent(in), optional :: categories(:, :), replicate(:)
    type(c_numbers), target :: numbers
    type(c_matrix) :: sd_view, sd_obs_view
    call to_c_numbers(numbers, categories, replicate)
    call allocate_result(model, rows(points), present(time) .or. present(replicate), mean, status)
    if (status /= mrts_ok) return
    if (present(sd)) call allocate_like(mean, sd, sd_view)
    if (present(sd_obs)) call allocate_like(mean, sd_obs, sd_obs_view)
    status = c_model_predict(model%handle, sites_view(points, covariates, error_sd, &
      relative_variance, time=time, numbers=numbers, trials=trials, exposure=exposure), &
      context_or_default(context), matrix_view(mean), sd_view, sd_obs_view)
  end subroutine

  !> Allocates quantile(points, T): that of a new observation.
  subroutine mrts_quantile(model, points, probability, quantile, status, covariates, error_sd, &
      relative_variance, context, time, categories, replicate, trials, exposure)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: points(:, :)
    real(c_double), intent(in) :: probability
    real(c_double), intent(out), target, allocatable :: quantile(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), time(:), trials(:, :), exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    integer, intent(in), optional :: categories(:, :), replicate(:)
    type(c_numbers), target :: numbers
    call to_c_numbers(numbers, categories, replicate)
    call allocate_result(model, rows(points), present(time) .or. present(replicate), quantile, status)
    if (status == mrts_ok) status = c_model_quantile(model%handle, sites_view(points, covariates, &
      error_sd, relative_variance, time=time, numbers=numbers, trials=trials, exposure=exposure), &
      probability, context_or_default(context), matrix_view(quantile))
  end subroutine

  !> Allocates chance(points, T): that the field is above `level`.
  subroutine mrts_exceedance(model, points, level, chance, status, covariates, context, time, &
      categories, replicate, trials, exposure)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: points(:, :)
    real(c_double), intent(in) :: level
    real(c_double), intent(out), target, allocatable :: chance(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), time(:), &
      trials(:, :), exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    integer, intent(in), optional :: categories(:, :), replicate(:)
    type(c_numbers), target :: numbers
    call to_c_numbers(numbers, categories, replicate)
    call allocate_result(model, rows(points), present(time) .or. present(replicate), chance, status)
    if (status == mrts_ok) status = c_model_exceedance(model%handle, sites_view(points, &
      covariates, time=time, numbers=numbers, trials=trials, exposure=exposure), level, &
      context_or_default(context), matrix_view(chance))
  end subroutine

  !> Allocates mean(areas, T) and sd: of the field's average over the points of each area. Without
  !> `areas` there is one, and without `weights` they are equal.
  subroutine mrts_average(model, points, mean, sd, status, weights, areas, covariates, context, &
      time, categories, trials, exposure)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: points(:, :)
    real(c_double), intent(out), target, allocatable :: mean(:, :), sd(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: weights(:), covariates(:, :), &
      time(:), trials(:, :), exposure(:, :)
    integer, intent(in), optional :: areas(:), categories(:, :)
    type(mrts_context), intent(in), optional :: context
    type(c_numbers), target :: numbers
    real(c_double), target, allocatable :: sets(:)
    integer(c_int64_t) :: count
    call to_c_numbers(numbers, categories)
    count = 1
    if (present(areas)) then
      sets = real(areas - 1, c_double)
      count = max(maxval(areas), 1)
    end if
    call allocate_result(model, count, present(time), mean, status)
    if (status /= mrts_ok) return
    allocate(sd, mold=mean)
    status = c_model_average(model%handle, sites_view(points, covariates, time=time, &
      numbers=numbers, trials=trials, exposure=exposure), column_view(weights), column_view(sets), &
      context_or_default(context), matrix_view(mean), matrix_view(sd))
  end subroutine

  !> Allocates draws(points, count): random fields given the data of one `replicate`, by default the
  !> first, or new ones unless `conditional`. With a `time` for each point they are joint over those.
  subroutine mrts_simulate(model, points, count, draws, status, seed, conditional, replicate, &
      with_noise, covariates, error_sd, relative_variance, context, time, categories, trials, &
      exposure)
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: points(:, :)
    integer, intent(in) :: count
    real(c_double), intent(out), target, allocatable :: draws(:, :)
    integer, intent(out) :: status
    integer, intent(in), optional :: seed, replicate, categories(:, :)
    logical, intent(in), optional :: conditional, with_noise
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), time(:), trials(:, :), exposure(:, :)
    type(mrts_context), intent(in), optional :: context
    type(c_simulation_options) :: chosen
    type(c_numbers), target :: numbers
    if (present(seed)) chosen%seed = seed
    if (present(conditional)) chosen%unconditional = merge(0, 1, conditional)
    if (present(replicate)) chosen%replicate = replicate - 1
    if (present(with_noise)) chosen%with_noise = merge(1, 0, with_noise)
    call to_c_numbers(numbers, categories)
    allocate(draws(rows(points), count))
    status = c_model_simulate(model%handle, sites_view(points, covariates, error_sd, &
      relative_variance, time=time, numbers=numbers, trials=trials, exposure=exposure), chosen, &
      context_or_default(context), matrix_view(draws))
  end subroutine

  !> A model that predicts only these replicates.
  subroutine mrts_select(selected, model, replicates, status)
    type(mrts_model), intent(out) :: selected
    type(mrts_model), intent(in) :: model
    integer, intent(in) :: replicates(:)
    integer, intent(out) :: status
    status = c_model_select(model%handle, int(replicates - 1, c_int64_t), &
      size(replicates, 1, c_int64_t), selected%handle)
  end subroutine

  !> Allocates points(product(sides), d), with the first coordinate changing fastest. bounds(2, d)
  !> has the least and the greatest of each; by default, those of the sites.
  subroutine mrts_grid(model, sides, points, status, bounds)
    type(mrts_model), intent(in) :: model
    integer, intent(in) :: sides(:)
    real(c_double), intent(out), target, allocatable :: points(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: bounds(:, :)
    ! Sides that are left out are empty, which the library refuses.
    integer(c_int64_t), parameter :: none(3) = 0
    allocate(points(product(int(sides, c_int64_t)), size(sides)))
    status = c_model_grid(model%handle, [int(sides, c_int64_t), none], matrix_view(bounds), &
      matrix_view(points))
  end subroutine

  !> Allocates inside(points). The `corners` are those of the outline and then of any holes, with a
  !> row of NaN between.
  subroutine mrts_polygon_contains(corners, points, inside, status)
    real(c_double), intent(in), target, contiguous :: corners(:, :), points(:, :)
    logical, intent(out), allocatable :: inside(:)
    integer, intent(out) :: status
    real(c_double), target, allocatable :: flags(:, :)
    allocate(flags(rows(points), 1), source=0.0_c_double)
    status = c_polygon_contains(matrix_view(corners), matrix_view(points), matrix_view(flags))
    inside = flags(:, 1) > 0
  end subroutine

  !> Allocates times(labels), from numbers or dates. With a model, they are read as its own were.
  !> For a fit to dates, set options%has_dates too.
  subroutine mrts_read_times(labels, times, status, date_order, model, are_dates)
    character(*), intent(in) :: labels(:)
    real(c_double), intent(out), allocatable :: times(:)
    integer, intent(out) :: status
    integer, intent(in), optional :: date_order
    type(mrts_model), intent(in), optional :: model
    logical, intent(out), optional :: are_dates
    type(c_texts), target :: texts
    type(mrts_model) :: reader
    integer(c_int64_t) :: order, dates
    allocate(times(size(labels)))
    call labels_to_c_texts(labels, texts)
    if (present(model)) reader = model
    order = mrts_auto
    if (present(date_order)) order = date_order
    dates = 0
    status = c_read_times(reader%handle, texts%starts, size(labels, 1, c_int64_t), order, times, dates)
    if (present(are_dates)) are_dates = dates /= 0
  end subroutine

  integer(c_int64_t) function rows(array)
    real(c_double), intent(in) :: array(:, :)
    rows = size(array, 1, c_int64_t)
  end function

  subroutine allocate_like(mold, values, view)
    real(c_double), intent(in) :: mold(:, :)
    real(c_double), intent(out), target, allocatable :: values(:, :)
    type(c_matrix), intent(out) :: view
    allocate(values(size(mold, 1, c_int64_t), size(mold, 2, c_int64_t)))
    view = matrix_view(values)
  end subroutine

  subroutine allocate_result(model, count, is_long, values, status)
    type(mrts_model), intent(in) :: model
    integer(c_int64_t), intent(in) :: count
    logical, intent(in) :: is_long
    real(c_double), intent(out), allocatable :: values(:, :)
    integer, intent(out) :: status
    type(mrts_summary) :: summary
    call mrts_model_summary(model, summary, status)
    if (is_long) summary%replicates = 1
    if (status == mrts_ok) allocate(values(count, summary%replicates))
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

  !> Any part of the summary, by its name in C++, such as 'fine_scale' or 'matern_terms.range'. It
  !> has a text or numbers; neither is allocated if there is no such part. A column of texts, such
  !> as 'effects.name', gives that of its `row`.
  subroutine mrts_model_field(model, name, numbers, text, row)
    type(mrts_model), intent(in) :: model
    character(*), intent(in) :: name
    real(c_double), intent(out), allocatable, optional :: numbers(:, :)
    character(:), intent(out), allocatable, optional :: text
    integer, intent(in), optional :: row
    type(c_field), pointer :: field
    real(c_double), pointer :: own(:, :)
    integer(c_int64_t) :: i
    i = 0
    do
      if (.not. c_associated(c_model_field(model%handle, i))) return
      call c_f_pointer(c_model_field(model%handle, i), field)
      if (from_c_string(field%name) == name) exit
      i = i + 1
    end do
    if (present(text)) text = from_c_string(field%text)
    if (present(text) .and. present(row)) text = from_c_strings(field%texts, row)
    if (.not. present(numbers)) return
    allocate(numbers(field%numbers%rows, field%numbers%cols))
    if (size(numbers) == 0) return
    call c_f_pointer(field%numbers%data, own, shape(numbers))
    numbers = own
  end subroutine

  !> Allocates the names that the model keeps, with the classes of each category in their order.
  subroutine mrts_model_names(model, names)
    type(mrts_model), intent(in) :: model
    type(mrts_name), intent(out), allocatable :: names(:)
    type(c_name), pointer :: name
    integer(c_int64_t) :: i, count
    count = 0
    do while (c_associated(c_model_name(model%handle, count)))
      count = count + 1
    end do
    allocate(names(count))
    do i = 1, count
      call c_f_pointer(c_model_name(model%handle, i - 1), name)
      names(i)%kind = int(name%kind)
      names(i)%text = from_c_string(name%text)
    end do
  end subroutine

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

  !> The restricted log likelihood of these data under any variogram. The arguments are those of
  !> mrts_fit; a `variogram` here only gives the anisotropy under which neighbours are chosen.
  subroutine mrts_likelihood_create(likelihood, sites, values, status, options, basis_options, &
      covariates, error_sd, relative_variance, context, names, categories, replicate, variogram)
    type(mrts_likelihood), intent(out) :: likelihood
    real(c_double), intent(in), target, contiguous :: sites(:, :), values(:, :)
    integer, intent(out) :: status
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:)
    type(mrts_context), intent(in), optional :: context
    type(mrts_name), intent(in), optional :: names(:)
    integer, intent(in), optional :: categories(:, :), replicate(:)
    character(*), intent(in), optional :: variogram
    type(c_texts), target :: texts
    type(c_numbers), target :: numbers
    call to_c_texts(names, texts, variogram)
    call to_c_numbers(numbers, categories, replicate)
    status = c_likelihood_create( &
      sites_view(sites, covariates, error_sd, relative_variance, numbers=numbers), &
      matrix_view(values), options_or_default(options, basis_options, names=texts), &
      context_or_default(context), likelihood%handle)
  end subroutine

  !> Each ? of the variogram takes the next of the numbers, and the gradient is by those.
  subroutine mrts_likelihood_at(likelihood, variogram, numbers, value, status, gradient, context)
    type(mrts_likelihood), intent(in) :: likelihood
    character(*), intent(in) :: variogram
    real(c_double), intent(in) :: numbers(:)
    real(c_double), intent(out) :: value
    integer, intent(out) :: status
    real(c_double), intent(out), target, allocatable, optional :: gradient(:)
    type(mrts_context), intent(in), optional :: context
    type(c_ptr) :: room
    room = c_null_ptr
    if (present(gradient)) allocate(gradient(size(numbers)))
    if (present(gradient) .and. size(numbers) > 0) room = c_loc(gradient)
    value = 0
    status = c_likelihood_at(likelihood%handle, trim(variogram) // c_null_char, numbers, &
      size(numbers, kind=c_int64_t), context_or_default(context), value, room)
  end subroutine

  subroutine free_likelihood(likelihood)
    type(mrts_likelihood), intent(inout) :: likelihood
    call c_likelihood_free(likelihood%handle)
    likelihood%handle = c_null_ptr
  end subroutine

  !> Kriging from fixed sites to fixed points, for the values of every step. The errors are those of
  !> the sites. The plan may outlive the model.
  subroutine mrts_plan_create(plan, model, sites, points, status, covariates, point_covariates, &
      error_sd, relative_variance, context, categories, point_categories)
    type(mrts_plan), intent(out) :: plan
    type(mrts_model), intent(in) :: model
    real(c_double), intent(in), target, contiguous :: sites(:, :), points(:, :)
    integer, intent(out) :: status
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), &
      point_covariates(:, :), error_sd(:), relative_variance(:)
    type(mrts_context), intent(in), optional :: context
    integer, intent(in), optional :: categories(:, :), point_categories(:, :)
    type(c_numbers), target :: numbers, point_numbers
    call to_c_numbers(numbers, categories)
    call to_c_numbers(point_numbers, point_categories)
    status = c_model_plan(model%handle, &
      sites_view(sites, covariates, error_sd, relative_variance, numbers=numbers), &
      sites_view(points, point_covariates, numbers=point_numbers), context_or_default(context), &
      plan%handle)
  end subroutine

  integer(c_int64_t) function mrts_plan_sites(plan)
    type(mrts_plan), intent(in) :: plan
    mrts_plan_sites = c_plan_sites(plan%handle)
  end function

  integer(c_int64_t) function mrts_plan_points(plan)
    type(mrts_plan), intent(in) :: plan
    mrts_plan_points = c_plan_points(plan%handle)
  end function

  integer(c_int64_t) function mrts_plan_dimension(plan)
    type(mrts_plan), intent(in) :: plan
    mrts_plan_dimension = c_plan_dimension(plan%handle)
  end function

  !> 'sparse', 'dense' or 'polynomial'.
  function mrts_plan_form(plan) result(form)
    type(mrts_plan), intent(in) :: plan
    character(:), allocatable :: form
    form = from_c_string(c_plan_form(plan%handle))
  end function

  !> Allocates sd(points): that of the field's error.
  subroutine mrts_plan_sd(plan, sd, status)
    type(mrts_plan), intent(in) :: plan
    real(c_double), intent(out), target, allocatable :: sd(:)
    integer, intent(out) :: status
    allocate(sd(c_plan_points(plan%handle)))
    status = c_plan_sd(plan%handle, column_view(sd))
  end subroutine

  !> Warning 1, 2, ... of where the plan falls short of exact kriging. It is empty beyond the last.
  function mrts_plan_warning(plan, position) result(message)
    type(mrts_plan), intent(in) :: plan
    integer, intent(in) :: position
    character(:), allocatable :: message
    message = from_c_string(c_plan_warning(plan%handle, int(position - 1, c_int64_t)))
  end function

  subroutine apply_one_64(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_double), intent(in), target :: values(:)
    real(c_double), intent(inout), target :: out(:)
    integer, intent(out) :: status
    status = c_plan_apply(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine apply_many_64(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_double), intent(in), target :: values(:, :)
    real(c_double), intent(inout), target :: out(:, :)
    integer, intent(out) :: status
    status = c_plan_apply(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine apply_one_32(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_float), intent(in), target :: values(:)
    real(c_float), intent(inout), target :: out(:)
    integer, intent(out) :: status
    status = c_plan_apply_float(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine apply_many_32(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_float), intent(in), target :: values(:, :)
    real(c_float), intent(inout), target :: out(:, :)
    integer, intent(out) :: status
    status = c_plan_apply_float(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine transpose_one_64(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_double), intent(in), target :: values(:)
    real(c_double), intent(inout), target :: out(:)
    integer, intent(out) :: status
    status = c_plan_apply_transpose(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine transpose_many_64(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_double), intent(in), target :: values(:, :)
    real(c_double), intent(inout), target :: out(:, :)
    integer, intent(out) :: status
    status = c_plan_apply_transpose(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine transpose_one_32(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_float), intent(in), target :: values(:)
    real(c_float), intent(inout), target :: out(:)
    integer, intent(out) :: status
    status = c_plan_apply_transpose_float(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine transpose_many_32(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_float), intent(in), target :: values(:, :)
    real(c_float), intent(inout), target :: out(:, :)
    integer, intent(out) :: status
    status = c_plan_apply_transpose_float(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine gradient_one_64(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_double), intent(in), target :: values(:)
    real(c_double), intent(inout), target :: out(:, :)
    integer, intent(out) :: status
    status = c_plan_gradient(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine gradient_many_64(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_double), intent(in), target :: values(:, :)
    real(c_double), intent(inout), target :: out(:, :)
    integer, intent(out) :: status
    status = c_plan_gradient(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine gradient_one_32(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_float), intent(in), target :: values(:)
    real(c_float), intent(inout), target :: out(:, :)
    integer, intent(out) :: status
    status = c_plan_gradient_float(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine gradient_many_32(plan, values, out, status)
    type(mrts_plan), intent(in) :: plan
    real(c_float), intent(in), target :: values(:, :)
    real(c_float), intent(inout), target :: out(:, :)
    integer, intent(out) :: status
    status = c_plan_gradient_float(plan%handle, section_view(values), section_view(out))
  end subroutine

  subroutine free_plan(plan)
    type(mrts_plan), intent(inout) :: plan
    call c_plan_free(plan%handle)
    plan%handle = c_null_ptr
  end subroutine

end module
