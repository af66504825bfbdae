//! A setting of the C library's allocator that suits rendering.

/// Keeps freed images and geometry for reuse. By default glibc hands them back to the kernel, and
/// each frame then faults the same pages in again. It holds for the whole process, so a program
/// calls it from `main`, and a library never does.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes no pointer.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
    }
}
