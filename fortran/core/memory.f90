!> Storage that is freed all at once.
!>
!> On large problems, first touching fresh memory costs as much as the smoothing. So a caller may
!> lend a pool one large array, which the system can back with huge pages. Without a loan, or
!> once it is used up, the pool takes from the heap.
module acereg_memory
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  implicit none
  private

  integer, parameter :: cache_line = 8  !! in doubles

  type :: heap_block
    real(dp), pointer, contiguous :: values(:) => null()
    type(heap_block), pointer :: previous => null()
  end type heap_block

  type, public :: memory_pool
    real(dp), pointer, contiguous :: loan(:) => null()
    integer(int64), private :: used = 0
    type(heap_block), pointer, private :: newest => null()
  contains
    procedure :: take
    procedure :: take_columns
    procedure :: release
  end type memory_pool

contains

  subroutine take(self, array, n)
    class(memory_pool), intent(inout) :: self
    real(dp), pointer, contiguous, intent(out) :: array(:)
    integer, intent(in) :: n

    call reserve(self, array, int(n, int64))
  end subroutine take

  subroutine take_columns(self, array, n, columns)
    class(memory_pool), intent(inout) :: self
    real(dp), pointer, contiguous, intent(out) :: array(:, :)
    integer, intent(in) :: n, columns
    real(dp), pointer, contiguous :: flat(:)

    call reserve(self, flat, int(n, int64)*columns)
    array(1:n, 1:columns) => flat
  end subroutine take_columns

  subroutine reserve(pool, array, n)
    type(memory_pool), intent(inout) :: pool
    real(dp), pointer, contiguous, intent(out) :: array(:)
    integer(int64), intent(in) :: n
    type(heap_block), pointer :: added
    integer(int64) :: address

    if (associated(pool%loan)) then
      ! Each array starts a cache line, so that no vector of it lies across two.
      address = transfer(c_loc(pool%loan), 0_c_intptr_t)/8 + pool%used
      pool%used = pool%used + modulo(-address, int(cache_line, int64))
      if (pool%used + n <= size(pool%loan, kind=int64)) then
        array => pool%loan(pool%used + 1:pool%used + n)
        pool%used = pool%used + n
        return
      end if
    end if
    allocate (added)
    allocate (added%values(n))
    added%previous => pool%newest
    pool%newest => added
    array => added%values
  end subroutine reserve

  !> Frees everything taken. The loan can be used again.
  subroutine release(self)
    class(memory_pool), intent(inout) :: self
    type(heap_block), pointer :: freed

    do while (associated(self%newest))
      freed => self%newest
      self%newest => freed%previous
      deallocate (freed%values)
      deallocate (freed)
    end do
    self%used = 0
  end subroutine release
end module acereg_memory
