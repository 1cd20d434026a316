! The kernels of projection pursuit, as f2py sees them. Python checks every argument first.

subroutine project_rows(n, p, x, direction, projection)
  use acereg_constants, only: dp
  use acereg_ridge_smoother, only: project
  implicit none
  integer, intent(in) :: n, p
  real(dp), intent(in) :: x(n, p), direction(p)
  real(dp), intent(out) :: projection(n)
  !f2py threadsafe

  call project(n, p, x, direction, projection)
end subroutine project_rows

!> `w` may have no columns, and `loan` is memory for the routine to work in.
subroutine smooth_projection(n, columns, z, half_width, v, weights, w, room, loan, smoothed, slopes)
  use acereg_constants, only: dp
  use acereg_memory, only: memory_pool
  use acereg_ridge_smoother, only: smooth_ridge
  implicit none
  integer, intent(in) :: n, columns, half_width, weights, room
  real(dp), intent(in) :: z(n), v(n, columns), w(n, weights)
  real(dp), intent(inout), target :: loan(room)
  real(dp), intent(out) :: smoothed(n, columns), slopes(n, columns)
  !f2py threadsafe
  type(memory_pool) :: pool

  pool%loan => loan
  call smooth_ridge(pool, n, z, half_width, v, w, smoothed, slopes)
end subroutine smooth_projection
