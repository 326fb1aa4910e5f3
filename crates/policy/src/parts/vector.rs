//! Runs a loop with AVX2 where the processor has it. The loop is the same plain Rust either
//! way; `docs/performance.md` gives the gain.
#![allow(unsafe_code, reason = "only unsafe code may call a function built for another processor")]

#[cfg(target_arch = "x86_64")]
static MAY_USE_AVX2: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
    std::env::var_os("HITMISS_PORTABLE").is_none()
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
});

/// `work` must be inlined into this, so mark it and all it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn widely(portable: bool, work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if !portable && *MAY_USE_AVX2 {
        #[target_feature(enable = "avx2,bmi1,bmi2")]
        fn with_avx2(work: impl FnOnce()) {
            work();
        }
        // SAFETY: the processor was found to have these features.
        return unsafe { with_avx2(work) };
    }
    let _ = portable;
    work();
}
