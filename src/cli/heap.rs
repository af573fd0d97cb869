//! Settings of the process's allocator.

/// A run frees the buffers of each bundle, and soon needs as much again. By default glibc returns those pages to the
/// system and faults them in anew, which costs a short run about a tenth of its time.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (parameter, megabytes) in
        [(libc::M_MMAP_THRESHOLD, 16), (libc::M_TRIM_THRESHOLD, 32), (libc::M_TOP_PAD, 4)]
    {
        // SAFETY: `mallopt` takes two integers, and no other thread runs yet.
        unsafe { libc::mallopt(parameter, megabytes << 20) };
    }
}
