//! Settings of the process's allocator.

/// Tells glibc to keep freed memory. A run frees the buffers of each bundle and soon needs as much again, and faulting
/// those pages in anew costs a short run about a tenth of its time.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (parameter, megabytes) in
        [(libc::M_MMAP_THRESHOLD, 16), (libc::M_TRIM_THRESHOLD, 32), (libc::M_TOP_PAD, 4)]
    {
        // SAFETY: `mallopt` takes two integers, and no other thread runs yet.
        unsafe { libc::mallopt(parameter, megabytes << 20) };
    }
}
