//! Runs a kernel's loop with AVX2 where the processor has it. The loop is the same plain Rust either
//! way; `docs/performance.md` gives the gain.
#![allow(unsafe_code, reason = "only unsafe code may call a function built for another processor")]

/// `work` must be inlined into this, so mark it and all it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn widely(portable: bool, work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if !portable && is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2") {
        #[target_feature(enable = "avx2,bmi2")]
        fn with_avx2(work: impl FnOnce()) {
            work();
        }
        // SAFETY: the processor was just found to have both features.
        return unsafe { with_avx2(work) };
    }
    let _ = portable;
    work();
}
