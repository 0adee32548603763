! Fits tests/reference/fit_data.csv, named by the first argument, with its rows dealt out to the ranks.
program fit_mpi
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi
  use mrts
  use mrts_mpi
  implicit none
  real(real64) :: table(150, 22)
  real(real64), allocatable :: mean(:, :), later(:, :)
  real(real64), allocatable :: alone(:, :)
  real(real64) :: planned(150, 3), planned_alone(150, 3)
  real(real64) :: trials(150, 1), successes(150, 1)
  character(4096) :: path
  type(mrts_plan) :: plan
  type(mrts_model) :: model, other
  integer :: i, status, unit
  integer(kind(mpi_comm_world)) :: rank, ranks, error

  call mrts_mpi_load_distributed(model, mpi_comm_world, 'too-early.mrts', status)
  if (status == mrts_ok .or. index(mrts_last_error(), 'MPI_Init') == 0) error stop 'no refusal'

  call mpi_init(error)
  call mpi_comm_rank(mpi_comm_world, rank, error)
  call mpi_comm_size(mpi_comm_world, ranks, error)
  call get_command_argument(1, path)
  open (newunit=unit, file=path, action='read')
  read (unit, *)
  read (unit, *) (table(i, :), i = 1, 150)

  call mrts_mpi_fit(model, mpi_comm_world, table(rank + 1::ranks, 1:2), &
    table(rank + 1::ranks, 3:), status, &
    options=mrts_fit_options(method=mrts_method_ml, mean=mrts_mean_zero, k=12))
  if (status == mrts_ok) &
    call mrts_predict(model, reshape([0.969104_real64, 0.553498_real64], [1, 2]), mean, status)
  if (status /= mrts_ok) then
    print *, mrts_last_error()
    error stop
  end if
  print *, rank, mean(1, 1)
  if (abs(mean(1, 1) + 8.61093526_real64) > 1e-7) error stop 'wrong mean'
  call mrts_free(model)

  ! The default model, whose rows stay on the ranks. It is saved, loaded, and predicts them all.
  call mrts_mpi_fit_distributed(model, mpi_comm_world, table(rank + 1::ranks, 1:2), &
    table(rank + 1::ranks, 3:4), status)
  if (status == mrts_ok) call mrts_save(model, 'distributed.mrts', status)
  call mrts_free(model)
  if (status == mrts_ok) &
    call mrts_mpi_load_distributed(model, mpi_comm_world, 'distributed.mrts', status)
  if (status == mrts_ok) call mrts_predict(model, table(:, 1:2), mean, status)
  ! It then takes other values, again from each rank's own rows.
  if (status == mrts_ok) call mrts_condition(other, model, table(rank + 1::ranks, 1:2), &
    table(rank + 1::ranks, 5:7), status)
  if (status == mrts_ok) call mrts_predict(other, table(:, 1:2), later, status)
  call mrts_free(other)
  ! A plan does the same for any values at those sites.
  if (status == mrts_ok) &
    call mrts_plan_create(plan, model, table(rank + 1::ranks, 1:2), table(:, 1:2), status)
  if (status == mrts_ok) call mrts_plan_apply(plan, table(rank + 1::ranks, 5:7), planned, status)
  call mrts_free(plan)
  if (status /= mrts_ok) then
    print *, mrts_last_error()
    error stop
  end if
  call mrts_free(model)

  call mrts_fit(model, table(:, 1:2), table(:, 3:4), status)
  call mrts_predict(model, table(:, 1:2), alone, status)
  if (maxval(abs(mean - alone)) > 1e-5) error stop 'the ranks and one process differ'
  call mrts_condition(other, model, table(:, 1:2), table(:, 5:7), status)
  call mrts_predict(other, table(:, 1:2), alone, status)
  if (maxval(abs(later - alone)) > 1e-5) error stop 'they differ on other values'
  call mrts_plan_create(plan, model, table(:, 1:2), table(:, 1:2), status)
  call mrts_plan_apply(plan, table(:, 5:7), planned_alone, status)
  if (status /= mrts_ok .or. maxval(abs(planned - planned_alone)) > 1e-5) error stop 'plans differ'
  call mrts_free(plan)
  call mrts_free(other)
  call mrts_free(model)

  ! Successes out of unequal trials, whose chance is greatest in the middle of a covariate's range.
  trials(:, 1) = [(20 + mod(i, 7), i = 1, 150)]
  successes = anint(trials / (1 + exp((table(:, 3:3) / 5)**2 + table(:, 4:4) / 10 - 1)))
  call mrts_mpi_fit_distributed(model, mpi_comm_world, table(rank + 1::ranks, 1:2), &
    successes(rank + 1::ranks, :), status, mrts_fit_options(family=mrts_family_binomial), &
    trials=trials(rank + 1::ranks, :), covariates=table(rank + 1::ranks, 3:3), smooth=[1])
  if (status == mrts_ok) call mrts_effect_curve(model, 1, mean, status)
  if (status /= mrts_ok) then
    print *, mrts_last_error()
    error stop
  end if
  call mrts_free(model)
  call mrts_fit(model, table(:, 1:2), successes, status, &
    mrts_fit_options(family=mrts_family_binomial), trials=trials, covariates=table(:, 3:3), smooth=[1])
  call mrts_effect_curve(model, 1, alone, status)
  if (status /= mrts_ok .or. maxval(abs(mean - alone)) > 1e-3) error stop 'the curves differ'
  call mrts_free(model)
  call mpi_finalize(error)
end program
