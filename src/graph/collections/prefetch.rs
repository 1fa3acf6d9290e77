//! Asking the processor for memory ahead of need.

/// Starts bringing `BYTES` bytes at an address into the cache, and does not wait for them. An ordinary read
/// whose result is thrown away would hold up everything behind it.
#[inline(always)]
pub fn prefetch<const BYTES: usize, T>(address: *const T) {
    for offset in (0..BYTES).step_by(64) {
        let line = address.cast::<i8>().wrapping_add(offset);
        #[cfg(target_arch = "x86_64")]
        #[allow(unsafe_code, reason = "a prefetch is only a hint: it reads nothing and cannot fault")]
        unsafe {
            std::arch::x86_64::_mm_prefetch(line, std::arch::x86_64::_MM_HINT_T0);
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = line;
    }
}

/// For a value of at most 64 bytes, which may lie across two cache lines.
#[inline(always)]
pub fn prefetch_whole<T>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    prefetch::<1, _>(start);
    prefetch::<1, _>(start.wrapping_add(size_of::<T>() - 1));
}
