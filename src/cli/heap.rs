//! Keeping the GNU C library's heap quick, and close to what the service uses.
//!
//! librdkafka allocates for each record on one thread and frees on another, so two busy threads
//! that share an arena lose a quarter of their time to its lock. But each of many arenas keeps the
//! most that it ever needed, unless it is told to give that back.

/// Call it before any thread is started. It leaves alone a heap that the environment tunes.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "only the C library has these settings")]
pub(super) fn tune_for_service() {
    use std::thread;
    use std::time::Duration;

    /// With two cores, about as many as an instance with one partition has threads.
    const ARENAS_PER_CORE: usize = 16;
    /// Above a batch of records, so that only a transaction's buffers go straight to the system.
    const OWN_MAPPING_BYTES: i32 = 1_100_000;
    /// What an arena may keep at its top, which a trim does not reach.
    const SPARE_BYTES: i32 = 1_000_000;
    const TRIM_INTERVAL: Duration = Duration::from_millis(500);

    let tunes = |name: &str| name.starts_with("MALLOC_") || name == "GLIBC_TUNABLES";
    if std::env::vars_os().any(|(name, _)| name.to_str().is_some_and(tunes)) {
        return;
    }
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let arenas = ARENAS_PER_CORE * cores.clamp(2, 1_024);
    for (setting, value) in [
        (libc::M_ARENA_MAX, arenas as i32),
        (libc::M_MMAP_THRESHOLD, OWN_MAPPING_BYTES),
        (libc::M_TRIM_THRESHOLD, SPARE_BYTES),
    ] {
        // SAFETY: it takes plain numbers, and no other thread is allocating.
        unsafe { libc::mallopt(setting, value) };
    }
    let keep_trimming = || {
        loop {
            thread::sleep(TRIM_INTERVAL);
            // SAFETY: it takes a plain number, and locks each arena as it comes to it.
            unsafe { libc::malloc_trim(0) };
        }
    };
    // Without it, the service only takes more memory.
    let _ = (thread::Builder::new().name("heap".into())).spawn(keep_trimming);
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn tune_for_service() {}
