!> Lends a pool the memory of spare_memory.c, which lasts from one call to the next.
module acereg_loans
  use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_loc, c_ptr, c_size_t
  use acereg_memory, only: memory_pool
  implicit none
  private
  public :: borrow, give_back

  interface
    type(c_ptr) function acereg_borrow(bytes) bind(c)
      import :: c_ptr, c_size_t
      implicit none
      integer(c_size_t), value, intent(in) :: bytes
    end function acereg_borrow

    subroutine acereg_give_back(memory) bind(c)
      import :: c_ptr
      implicit none
      type(c_ptr), value, intent(in) :: memory
    end subroutine acereg_give_back
  end interface

contains

  !> Room for that many arrays of n doubles. A pool that needs more finds it for itself.
  subroutine borrow(pool, n, arrays)
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n, arrays
    integer, parameter :: alignment = 16
    integer(c_size_t) :: doubles
    type(c_ptr) :: memory

    doubles = int(n + alignment, c_size_t)*arrays
    memory = acereg_borrow(8*doubles)
    if (c_associated(memory)) call c_f_pointer(memory, pool%loan, [doubles])
  end subroutine borrow

  subroutine give_back(pool)
    type(memory_pool), intent(inout) :: pool

    call pool%release()
    if (associated(pool%loan)) call acereg_give_back(c_loc(pool%loan))
    pool%loan => null()
  end subroutine give_back
end module acereg_loans
