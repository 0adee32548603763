! Fits tests/reference/fit_data.csv, read from standard input, and checks one prediction.
program fit
  use, intrinsic :: iso_fortran_env, only: real64
  use mrts
  implicit none
  real(real64) :: table(150, 22), point(1, 2)
  real(real64), allocatable :: f(:, :), mean(:, :), sd(:, :)
  type(mrts_basis) :: basis
  type(mrts_model) :: model
  type(mrts_summary) :: summary
  integer :: i, status

  read (*, *)
  read (*, *) (table(i, :), i = 1, 150)

  call mrts_basis_create(basis, table(:, 1:2), 12, status)
  call check()
  call mrts_basis_evaluate(basis, table(:, 1:2), f, status)
  call check()
  if (abs(sum(f(:, 12)**2) - 1) > 1e-7) error stop 'f12 is not of unit length'

  call mrts_fit(model, table(:, 1:2), table(:, 3:), status, basis=basis, &
    options=mrts_fit_options(method=mrts_method_ml, mean=mrts_mean_zero, k=12))
  call check()
  call mrts_save(model, 'fortran.mrts', status)
  call check()
  call mrts_free(model)
  call mrts_free(basis)

  call mrts_load(model, 'absent.mrts', status)
  if (status /= mrts_file_error .or. index(mrts_last_error(), 'absent.mrts') == 0) error stop
  call mrts_load(model, 'fortran.mrts', status)
  call check()
  call mrts_model_summary(model, summary, status)
  point(1, :) = [0.969104_real64, 0.553498_real64]
  call mrts_predict(model, point, mean, status, sd=sd)
  call check()
  call mrts_free(model)
  print *, mean(1, 1), sd(1, 1), summary%aic
  if (abs(mean(1, 1) + 8.61093526_real64) > 1e-7) error stop 'wrong mean'
  if (abs(sd(1, 1) - 0.35715562_real64) > 1e-7) error stop 'wrong sd'
  if (abs(summary%aic - 12132.7532189_real64) > 1e-6) error stop 'wrong AIC'

  ! Skewed values, of which those below 1 are only known to be so.
  table(:, 3) = exp(table(:, 3) / 4)
  call mrts_fit(model, table(:, 1:2), max(table(:, 3:3), 1.0_real64), status, &
    censored=merge(1.0_real64, 0.0_real64, table(:, 3:3) < 1), &
    options=mrts_fit_options(transform=mrts_transform_log))
  call check()
  call mrts_model_summary(model, summary, status)
  if (summary%censored /= count(table(:, 3) < 1)) error stop 'wrong count of censored values'
  call mrts_quantile(model, point, 0.5_real64, f, status)
  call check()
  call mrts_exceedance(model, point, f(1, 1), mean, status)
  call check()
  call mrts_free(model)
  if (abs(mean(1, 1) - 0.5) > 1e-7) error stop 'the median is not exceeded half of the time'

  ! The same values from an instrument that reads no higher than 2.
  call mrts_fit(model, table(:, 1:2), min(table(:, 3:3), 2.0_real64), status, &
    above=merge(1.0_real64, 0.0_real64, table(:, 3:3) > 2), &
    options=mrts_fit_options(transform=mrts_transform_log))
  call check()
  call mrts_model_summary(model, summary, status)
  call mrts_free(model)
  if (summary%censored /= count(table(:, 3) > 2)) error stop 'wrong count of values above the limit'
  if (summary%widening <= 1 .or. summary%widening > 2) error stop 'wrong widening'

  ! A covariate far beyond its range takes the prediction to the ceiling, with a warning of each.
  call mrts_fit(model, table(:, 1:2), exp(table(:, 4:4) + 0.01 * table(:, 5:5)), status, &
    covariates=table(:, 4:4), options=mrts_fit_options(transform=mrts_transform_log))
  call check()
  call mrts_predict(model, point, mean, status, covariates=reshape([100.0_real64], [1, 1]))
  call check()
  call mrts_free(model)
  if (index(mrts_last_warning(1), 'ceiling') == 0) error stop 'no warning'
  if (index(mrts_last_warning(2), 'far outside') == 0) error stop 'no warning of the range'
  if (mrts_last_warning(3) /= '') error stop 'too many warnings'

  ! Each column as the running sum of those before it, and forecasts near and far.
  do i = 5, 9
    table(:, i) = table(:, i - 1) + 0.2 * table(:, i)
  end do
  call mrts_fit(model, table(:40, 1:2), table(:40, 4:9), status, &
    times=[(real(i, real64), i = 1, 6)])
  call check()
  call mrts_model_summary(model, summary, status)
  if (summary%dynamics /= mrts_dynamics_autoregressive) error stop 'no dynamics'
  call mrts_predict(model, table([1, 1], 1:2), mean, status, sd=sd, time=[7.0_real64, 20.0_real64])
  call check()
  call mrts_free(model)
  if (size(sd, 2) /= 1 .or. sd(2, 1) <= sd(1, 1)) error stop 'the forecast does not widen'

  call map_with_classes()
  call draw_from_other_data()
  call validate()
  call krige_with_a_variogram()
  call diagnose()
  call plan_for_many_fields()
  call count_along_a_curve()
  call follow_a_season()

contains

  ! The default fit to values with gaps and a step between two soils, averaged over a triangle.
  subroutine map_with_classes()
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    real(real64) :: values(150, 2)
    real(real64), allocatable :: grid(:, :), days(:), average(:, :), step(:, :)
    integer :: soil(150, 1), clay(400, 1)
    logical, allocatable :: inside(:)
    character(:), allocatable :: method
    type(mrts_name), allocatable :: names(:)
    type(mrts_model) :: second
    soil(:, 1) = [(1 + mod(i, 2), i = 1, 150)]
    values = table(:, 11:12) + 50 * spread(soil(:, 1), 2, 2)
    values(::9, 1) = ieee_value(1.0_real64, ieee_quiet_nan)
    call mrts_read_times(['02/01/1970', '01/02/1970'], days, status, mrts_date_order_day_first)
    call check()
    if (any(nint(days) /= [1, 31])) error stop 'wrong dates'
    call mrts_fit(model, table(:, 1:2), values, status, categories=soil, &
      names=[mrts_name(mrts_name_category, 'soil'), mrts_name(mrts_name_class, 'clay'), &
        mrts_name(mrts_name_class, 'sand')], context=mrts_context(summation=mrts_summation_exact))
    call check()
    call mrts_model_names(model, names)
    if (size(names) /= 3 .or. names(3)%text /= 'sand') error stop 'wrong names'
    call mrts_model_field(model, 'method', text=method)
    call mrts_model_field(model, 'coefficients.estimate', step)
    if (method /= 'auto' .or. abs(step(1, 1) - 50) > 1) error stop 'wrong step'

    call mrts_select(second, model, [2], status)
    call check()
    call mrts_grid(second, [20, 20], grid, status)
    call check()
    call mrts_polygon_contains(reshape([0, 1, 0, 0, 0, 1] * 1.0_real64, [3, 2]), grid, inside, status)
    call check()
    if (any(inside .neqv. grid(:, 1) + grid(:, 2) < 1)) error stop 'wrong mask'
    clay = 1
    call mrts_average(second, grid, average, sd, status, areas=merge(1, 2, inside), categories=clay)
    call check()
    call mrts_predict(model, grid, mean, status, categories=clay)
    call check()
    if (abs(average(1, 1) - sum(mean(:, 2), inside) / count(inside)) > 1e-6) error stop 'wrong average'
    call mrts_free(second)
    call mrts_free(model)
  end subroutine

  ! Two of the fitted replicates as new data, the other way round, and draws given one of them.
  subroutine draw_from_other_data()
    integer, parameter :: many = 4000
    real(real64), allocatable :: expected(:, :), draws(:, :), fresh(:, :)
    real(real64) :: centre
    type(mrts_name), allocatable :: names(:)
    type(mrts_model) :: other
    call mrts_fit(model, table(:, 1:2), table(:, 10:), status, &
      options=mrts_fit_options(method=mrts_method_ml, mean=mrts_mean_zero, k=12))
    call check()
    call mrts_predict(model, point, expected, status)
    call check()
    call mrts_condition(other, model, table(:, 1:2), table(:, [13, 11]), status, &
      replicate_names=['late ', 'early'])
    call check()
    call mrts_free(model)
    call mrts_model_names(other, names)
    if (names(1)%text /= 'late' .or. names(2)%text /= 'early') error stop 'wrong replicates'
    call mrts_predict(other, point, mean, status, sd=sd)
    call check()
    if (maxval(abs(mean(1, :) - expected(1, [4, 2]))) > 1e-8) error stop 'wrong conditioned mean'

    call mrts_simulate(other, point, many, draws, status, seed=7, replicate=2)
    call check()
    centre = sum(draws) / many
    if (abs(centre - mean(1, 2)) > 0.1 * sd(1, 2)) error stop 'wrong mean of the draws'
    if (abs(sqrt(sum((draws - centre)**2) / many) / sd(1, 2) - 1) > 0.07) error stop 'wrong spread'
    call mrts_simulate(other, point, many, fresh, status, conditional=.false.)
    call check()
    if (sqrt(sum(fresh**2) / many) < 3 * sd(1, 2)) error stop 'new replicates know the data'
    call mrts_free(other)
  end subroutine

  ! A covariate marks one row, and so tells nothing to the fit that lacks that row.
  subroutine validate()
    real(real64) :: values(150, 1), marker(150, 1)
    integer, allocatable :: fold(:)
    character(:), allocatable :: warnings
    type(mrts_scores) :: scores
    values = table(:, 12:12)
    marker = 0
    marker(9, 1) = 1
    call mrts_cross_validate(scores, table(:, 1:2), values, status, folds=3, &
      split=mrts_split_blocks, covariates=marker, mean=mean, fold=fold, warnings=warnings)
    call check()
    if (scores%count /= 150 .or. minval(fold) /= 1 .or. maxval(fold) /= 3) error stop 'wrong folds'
    if (abs(sqrt(sum((mean - values)**2) / 150) / scores%rmse - 1) > 1e-9) error stop 'wrong RMSE'
    if (index(warnings, 'left out') == 0) error stop 'no warning of the covariate'
  end subroutine

  ! Four values, of which none is within range of another: each is predicted by the mean of the rest.
  subroutine diagnose()
    real(real64) :: line(4, 1), values(4, 1)
    real(real64), allocatable :: bins(:, :)
    integer, allocatable :: fold(:)
    type(mrts_scores) :: scores
    line(:, 1) = [0, 10, 20, 30]
    values(:, 1) = [3, 9, 3, 6]
    call mrts_empirical_variogram(bins, line, values, status, cutoff=20.0_real64, bins=2)
    call check()
    if (any(abs(bins(:, 3) - [3, 2]) + abs(bins(:, 4) - [13.5, 2.25]) > 1e-9)) error stop 'wrong bins'
    call mrts_fit(model, line, values, status, variogram='1 Nug + 3 Sph(5)')
    call check()
    call mrts_leave_one_out(model, line, values, mean, status)
    call check()
    if (any(abs(mean(:, 1) - [6, 4, 6, 5]) > 1e-6)) error stop 'wrong when left out'
    call mrts_free(model)
    call mrts_cross_validate(scores, line, values, status, groups=[7, 2, 2, 7], fold=fold, &
      variogram='1 Nug + 3 Sph(5)')
    call check()
    if (fold(1) /= fold(4) .or. fold(2) /= fold(3) .or. fold(1) == fold(2)) error stop 'wrong groups'
  end subroutine

  ! Two values a range apart share nothing, so a point at one of them takes 7/8 of it.
  subroutine krige_with_a_variogram()
    real(real64), parameter :: pi = acos(-1.0_real64)
    real(real64) :: ends(2, 1), values(2, 1), value
    real(real64), allocatable :: gradient(:)
    character(:), allocatable :: text
    type(mrts_likelihood) :: likelihood
    ends(:, 1) = [0, 10]
    values(:, 1) = [8, 0]
    call mrts_fit(model, ends, values, status, variogram='1 Nug + 3 Sph(10)')
    call check()
    call mrts_predict(model, ends, mean, status)
    call check()
    if (abs(mean(1, 1) - 7) > 1e-9) error stop 'wrong ordinary kriging'
    call mrts_model_field(model, 'variogram', text=text)
    if (text /= '1 Nug + 3 Sph(10)') error stop 'wrong variogram'
    call mrts_free(model)

    ! Their difference is 8, and has twice the variance of one.
    call mrts_likelihood_create(likelihood, ends, values, status)
    call check()
    call mrts_likelihood_at(likelihood, '1 Nug + ? Sph(10)', [3.0_real64], value, status, gradient)
    call check()
    if (abs(value + log(16 * pi) / 2 + 4) > 1e-6) error stop 'wrong likelihood'
    if (abs(gradient(1) - 0.875) > 1e-6) error stop 'wrong gradient'
    call mrts_free(likelihood)
  end subroutine

  ! Three fields at once, in sections of arrays and in both precisions, against mrts_condition.
  subroutine plan_for_many_fields()
    use, intrinsic :: iso_fortran_env, only: real32
    real(real64) :: means(50, 3), across(3, 100), back(100, 3), slopes(50, 6), slope(50, 2)
    real(real32) :: singles(50, 3)
    real(real64), allocatable :: plan_sd(:)
    type(mrts_model) :: other
    type(mrts_plan) :: plan
    call mrts_fit(model, table(:, 1:2), table(:, 10:10), status, variogram='3 Nug + 20 Gau(0.3)')
    call check()
    call mrts_condition(other, model, table(:100, 1:2), table(:100, 11:15:2), status)
    call check()
    call mrts_predict(other, table(101:, 1:2), mean, status, sd=sd)
    call check()
    call mrts_plan_create(plan, model, table(:100, 1:2), table(101:, 1:2), status)
    call check()
    call mrts_free(other)
    call mrts_free(model)
    if (mrts_plan_sites(plan) /= 100 .or. mrts_plan_points(plan) /= 50) error stop 'wrong sizes'
    if (mrts_plan_dimension(plan) /= 2 .or. mrts_plan_warning(plan, 1) /= '') error stop 'wrong plan'
    if (mrts_plan_form(plan) /= 'dense') error stop 'wrong form'

    call mrts_plan_apply(plan, table(:100, 11:15:2), means, status)
    call check()
    if (maxval(abs(means - mean)) > 1e-7) error stop 'the plan and condition differ'
    call mrts_plan_sd(plan, plan_sd, status)
    call check()
    if (maxval(abs(plan_sd - sd(:, 1))) > 1e-6) error stop 'their sds differ'
    across = transpose(table(:100, 11:15:2))
    call mrts_plan_apply(plan, across(2, :), means(50:1:-1, 1), status)
    call check()
    if (maxval(abs(means(50:1:-1, 1) - mean(:, 2))) > 1e-7) error stop 'wrong strides'
    call mrts_plan_apply(plan, real(table(:100, 11:15:2), real32), singles, status)
    call check()
    if (maxval(abs(singles - mean)) > 1e-4) error stop 'wrong in single precision'

    call mrts_plan_apply_transpose(plan, mean, back, status)
    call check()
    if (abs(sum(back * table(:100, 11:15:2)) / sum(mean**2) - 1) > 1e-7) error stop 'wrong adjoint'
    call mrts_plan_gradient(plan, table(:100, 11:15:2), slopes, status)
    call check()
    call mrts_plan_gradient(plan, table(:100, 13), slope, status)
    call check()
    if (maxval(abs(slopes(:, 3:4) - slope)) > 1e-7) error stop 'wrong order of the gradients'

    call mrts_plan_apply(plan, table(:, 11), means(:, 1), status)
    if (status /= mrts_invalid_input .or. index(mrts_last_error(), '100 sites') == 0) error stop
    call mrts_free(plan)
  end subroutine

  ! Counts whose log rate is a parabola in the second covariate; then as successes, and as percentages.
  subroutine count_along_a_curve()
    real(real64) :: covariates(150, 2), effort(150, 1), rate(150, 1), counts(150, 1)
    real(real64), allocatable :: curve(:, :)
    character(:), allocatable :: name
    type(mrts_scores) :: scores
    covariates(:, 1) = [(mod(i, 7), i = 1, 150)]
    covariates(:, 2) = [(mod(37 * i, 101), i = 1, 150)] / 100.0_real64
    effort(:, 1) = [(100 * (1 + mod(i, 3)), i = 1, 150)]
    rate(:, 1) = 0.8 * exp(-8 * (covariates(:, 2) - 0.5)**2)
    counts = anint(effort * rate)
    call mrts_fit(model, table(:, 1:2), counts, status, covariates=covariates, smooth=[2], &
      options=mrts_fit_options(family=mrts_family_poisson, transform=mrts_transform_log), &
      exposure=effort, &
      names=[mrts_name(mrts_name_covariate, 'tide'), mrts_name(mrts_name_covariate, 'depth')])
    call check()
    call mrts_model_summary(model, summary, status)
    if (summary%family /= mrts_family_poisson .or. summary%effects /= 1) error stop 'wrong summary'
    call mrts_model_field(model, 'effects.name', text=name, row=1)
    if (name /= 'depth') error stop 'wrong name of the effect'
    call mrts_model_field(model, 'effects.name', text=name, row=3)
    if (name /= '') error stop 'too many effects'
    call mrts_effect_curve(model, 1, curve, status, at=[0.1_real64, 0.5_real64], place=point(1, :))
    call check()
    if (abs(curve(2, 2) - curve(1, 2) - 1.28) > 0.1) error stop 'wrong curve'
    call mrts_predict(model, table(:, 1:2), mean, status, covariates=covariates, exposure=2 * effort)
    call check()
    if (abs(sum(mean) / sum(counts) - 2) > 0.05) error stop 'wrong counts'
    call mrts_free(model)

    call mrts_cross_validate(scores, table(:, 1:2), counts, status, folds=2, covariates=covariates, &
      smooth=[2], trials=effort, options=mrts_fit_options(family=mrts_family_binomial))
    call check()
    if (scores%rmse > 5) error stop 'wrong successes'

    call mrts_fit(model, table(:, 1:2), min(150 * rate, 100.0_real64), status, &
      limits=[0.0_real64, 100.0_real64])
    call check()
    call mrts_quantile(model, point, 0.99_real64, f, status)
    call check()
    if (abs(f(1, 1) - 100) > 1e-9) error stop 'wrong limit'
    call mrts_free(model)
  end subroutine

  ! A cycle of seven steps, which as dates is found unless it is ruled out.
  subroutine follow_a_season()
    real(real64), parameter :: pi = acos(-1.0_real64)
    real(real64) :: days(42), values(10, 42), none(0)
    real(real64), allocatable :: curve(:, :), periods(:, :)
    days = [(i, i = 0, 41)]
    values = spread(3 * cos(2 * pi * days / 7), 1, 10) + &
      reshape([(sin(real(i * i)), i = 1, 420)], [10, 42]) / 4
    call mrts_fit(model, table(:10, 1:2), values, status, times=days, season=[7.0_real64])
    call check()
    call mrts_effect_curve(model, 1, curve, status)
    call check()
    call mrts_free(model)
    if (maxval(abs(curve(:, 2) - 3 * cos(2 * pi * curve(:, 1) / 7))) > 0.2) error stop 'wrong season'
    call mrts_fit(model, table(:10, 1:2), values, status, times=days, season=none, &
      options=mrts_fit_options(has_dates=1))
    call check()
    call mrts_model_field(model, 'effects.period', periods)
    call mrts_free(model)
    if (any(periods > 0)) error stop 'a season was ruled out'
  end subroutine

  subroutine check()
    if (status == mrts_ok) return
    print *, mrts_last_error()
    error stop
  end subroutine

end program
