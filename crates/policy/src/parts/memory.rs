//! Hints to the processor, the kernel and the allocator. None changes a result;
//! `docs/performance.md` gives what each gains.
#![allow(unsafe_code, reason = "no hint has a safe interface")]

/// Starts loading the cache line that holds `value`.
#[inline(always)]
pub(crate) fn prefetch<T>(value: &T) {
    prefetch_line(std::ptr::from_ref(value).cast());
}

/// Starts loading every cache line that `value` may touch.
#[inline(always)]
pub(crate) fn prefetch_whole<T>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<i8>();
    (0..size_of::<T>().div_ceil(64)).for_each(|line| prefetch_line(start.wrapping_add(64 * line)));
    if size_of::<T>() > align_of::<T>() {
        prefetch_line(start.wrapping_add(size_of::<T>() - 1));
    }
}

/// Starts loading every cache line of a small `value`.
#[inline]
pub fn prefetch_all<T: ?Sized>(value: &T) {
    let (start, size) = (std::ptr::from_ref(value).cast::<i8>(), size_of_val(value));
    let offsets = (0..size).step_by(64).chain([size.saturating_sub(1)]);
    offsets.for_each(|offset| prefetch_line(start.wrapping_add(offset)));
}

#[inline(always)]
fn prefetch_line(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch reads nothing that the program can observe.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// From now on, the whole process gives large blocks back to the system as it frees them. glibc
/// would keep tens of MiB for each thread, which is quicker.
pub fn keep_no_spare_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes two numbers, and changes only where later blocks come from.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
    }
}

/// Adds to a vector that grows as a [`huge_vec`].
#[inline]
pub(crate) fn push_huge<T>(vec: &mut Vec<T>, value: T) {
    #[cold]
    fn grow<T>(vec: &mut Vec<T>) {
        let mut larger = huge_vec((2 * vec.len()).max(4));
        larger.append(vec);
        *vec = larger;
    }
    if vec.len() == vec.capacity() {
        grow(vec);
    }
    vec.push(value);
}

/// An empty vector whose `capacity` slots are backed by huge pages where the kernel allows, so that
/// random access misses the TLB less often.
pub(crate) fn huge_vec<T>(capacity: usize) -> Vec<T> {
    #[allow(unused_mut, reason = "only Linux takes the hint")]
    let mut vec = Vec::<T>::with_capacity(capacity);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = vec.as_mut_ptr().cast::<u8>();
        let skip = start.align_offset(HUGE_PAGE);
        let length = (capacity * size_of::<T>()).saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies inside the vector's allocation, and this advice changes only
            // how it is backed. A refusal is harmless.
            unsafe { libc::madvise(start.add(skip).cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    vec
}
