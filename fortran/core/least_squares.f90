!> Weighted least squares on lines, and on scores for groups: the linear model within every
!> additive one. With X the standardised columns and G the groups' indicators, it minimises
!>
!>     mean of (target - X b - G s)**2.
!>
!> The slopes are b = W u, where the whitener W makes the columns of X W orthonormal. It spans the
!> directions in which X varies, so collinear columns get the slopes of least norm. The solver is
!> conjugate gradients on u and s, so that G is never formed. Without groups, its first step is the
!> answer.
module acereg_least_squares
  use acereg_constants, only: dp
  use acereg_sums, only: inner, total
  implicit none
  private
  public :: least_squares_on

  real(dp), parameter :: solved = 1e-26_dp  !! the share of the target's variance left to gain
  !> A direction is rounding error if the lines and scores cancel to this share of their variance.
  real(dp), parameter :: negligible = 1e-13_dp
  real(dp), parameter :: beyond_chance = 3  !! in standard errors
  integer, parameter :: most_steps = 1000

  type, public :: least_squares
    real(dp), pointer, contiguous :: x(:, :) => null(), w(:) => null()
    real(dp), allocatable :: whitener(:, :)
    !> Which columns of X W are small differences of nearly collinear ones.
    logical, allocatable :: narrow(:)
    !> A column for each way to group the rows. Each group has a number of its own, from 1.
    integer, allocatable :: groups(:, :)
    real(dp), private :: total_weight = 0
    !> The mean square of each column of X W and of G.
    real(dp), allocatable, private :: sizes(:)
  contains
    procedure :: fit
  end type least_squares

contains

  !> `x` and `w` must outlive it.
  type(least_squares) function least_squares_on(x, w, whitener, narrow, groups) result(self)
    real(dp), pointer, contiguous, intent(in) :: x(:, :), w(:)
    real(dp), intent(in) :: whitener(:, :)
    logical, intent(in) :: narrow(:)
    integer, intent(in) :: groups(:, :)
    real(dp), allocatable :: ones(:)

    self%x => x
    self%w => w
    allocate (self%whitener, source=whitener)
    allocate (self%narrow, source=narrow)
    allocate (self%groups, source=groups)
    self%total_weight = merge(total(size(w), w), real(size(x, 1), dp), size(w) > 0)
    allocate (self%sizes(size(narrow) + max(0, maxval(groups))), source=1.0_dp)
    if (size(groups) == 0) return
    allocate (ones(size(x, 1)), source=1.0_dp)
    call sum_by_group(self, ones, self%sizes(size(narrow) + 1:))
    self%sizes = max(self%sizes, 1e-300_dp)
  end function least_squares_on

  !> Replaces a centred target by its residuals. Each grouping's scores have a mean of 0.
  !> If `cautious`, it leaves out the narrow directions whose slope may be chance. They add little
  !> to the fit, and give the columns huge parts that cancel.
  subroutine fit(self, n, residual, cautious, slopes, scores)
    class(least_squares), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(inout) :: residual(n)
    logical, intent(in) :: cautious
    real(dp), allocatable, intent(out) :: slopes(:), scores(:)
    real(dp), allocatable :: solution(:), doubtful(:)
    real(dp) :: rows, freedom, error
    integer :: rank, i, first, last

    rank = size(self%narrow)
    allocate (solution, doubtful, mold=self%sizes)
    if (size(self%groups) > 0 .or. any(self%narrow)) then
      call solve(self, n, residual, solution)
    else  ! there is no rounding to mend
      call correlate(self, n, residual, solution)
      call add_fitted(self, n, -solution, residual)
    end if
    if (cautious .and. any(self%narrow)) then
      rows = n
      if (size(self%w) > 0) rows = self%total_weight**2/inner(n, self%w, self%w)
      freedom = max(rows - (size(solution) - size(self%groups, 2)) - 1, 1.0_dp)
      error = sqrt(inner(n, residual, residual, self%w)/self%total_weight/freedom)
      doubtful = 0
      where (self%narrow .and. abs(solution(:rank)) < beyond_chance*error)
        doubtful(:rank) = solution(:rank)
      end where
      solution = solution - doubtful
      call add_fitted(self, n, doubtful, residual)
    end if
    slopes = slopes_of(self, solution)
    scores = solution(rank + 1:)
    last = 0
    do i = 1, size(self%groups, 2)
      first = last + 1
      last = maxval(self%groups(:, i))
      scores(first:last) = scores(first:last) &
                           - inner(last - first + 1, scores(first:), self%sizes(rank + first:))
    end do
  end subroutine fit

  subroutine solve(self, n, residual, solution)
    type(least_squares), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(inout) :: residual(n)
    real(dp), intent(out) :: solution(size(self%sizes))
    real(dp), allocatable :: gradient(:), direction(:), change(:)
    real(dp) :: enough, gain, last_gain, squares, length
    integer :: step

    allocate (gradient(size(solution)), direction(size(solution)), change(n))
    enough = solved*inner(n, residual, residual, self%w)/self%total_weight
    solution = 0
    direction = 0
    last_gain = 1
    do step = 1, most_steps
      call correlate(self, n, residual, gradient)
      gain = inner(size(gradient), gradient, gradient/self%sizes)
      if (.not. gain > enough) exit
      direction = gradient/self%sizes + gain/last_gain*direction
      change = 0
      call add_fitted(self, n, direction, change)
      squares = inner(n, change, change, self%w)
      if (.not. squares/self%total_weight > negligible*sum(self%sizes*direction**2)) exit
      length = inner(n, residual, change, self%w)/squares
      solution = solution + length*direction
      residual = residual - length*change
      last_gain = gain
    end do
  end subroutine solve

  !> The mean product of `v` with each column of X W and of G.
  subroutine correlate(self, n, v, products)
    type(least_squares), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(in) :: v(n)
    real(dp), intent(out) :: products(size(self%sizes))
    real(dp) :: with_x(size(self%x, 2))
    integer :: i

    do i = 1, size(with_x)
      with_x(i) = inner(n, self%x(:, i), v, self%w)/self%total_weight
    end do
    do i = 1, size(self%narrow)
      products(i) = inner(size(with_x), self%whitener(:, i), with_x)
    end do
    call sum_by_group(self, v, products(size(self%narrow) + 1:))
  end subroutine correlate

  !> Each group's part of the mean of `v`.
  subroutine sum_by_group(self, v, sums)
    type(least_squares), intent(in) :: self
    real(dp), intent(in) :: v(:)
    real(dp), intent(out) :: sums(:)
    real(dp) :: weight
    integer :: i, j

    sums = 0
    weight = 1
    do i = 1, size(self%groups, 2)
      do j = 1, size(v)
        if (size(self%w) > 0) weight = self%w(j)
        sums(self%groups(j, i)) = sums(self%groups(j, i)) + weight*v(j)
      end do
    end do
    sums = sums/self%total_weight
  end subroutine sum_by_group

  !> Adds X W u + G s to `v`.
  subroutine add_fitted(self, n, u_and_s, v)
    type(least_squares), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(in) :: u_and_s(size(self%sizes))
    real(dp), intent(inout) :: v(n)
    real(dp) :: slopes(size(self%x, 2))
    integer :: i

    slopes = slopes_of(self, u_and_s)
    do i = 1, size(slopes)
      call add_multiple(n, slopes(i), self%x(:, i), v)
    end do
    do i = 1, size(self%groups, 2)
      v = v + u_and_s(size(self%narrow) + self%groups(:, i))
    end do
  end subroutine add_fitted

  pure function slopes_of(self, u) result(slopes)
    type(least_squares), intent(in) :: self
    real(dp), intent(in) :: u(:)
    real(dp) :: slopes(size(self%x, 2))
    integer :: i

    slopes = 0
    do i = 1, size(self%narrow)
      slopes = slopes + u(i)*self%whitener(:, i)
    end do
  end function slopes_of

  pure subroutine add_multiple(n, factor, a, v)
    integer, intent(in) :: n
    real(dp), intent(in) :: factor, a(n)
    real(dp), intent(inout) :: v(n)

    v = v + factor*a
  end subroutine add_multiple
end module acereg_least_squares
