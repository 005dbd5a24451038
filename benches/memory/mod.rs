//! A process's peak memory, for the benchmarks of every crate.

/// Its peak so far, such as `47 MB`. Only Linux says.
pub fn peak(process: u32) -> String {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let figure = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    match figure.and_then(|kibibytes| kibibytes.trim().parse::<f64>().ok()) {
        Some(kibibytes) => format!("{:.0} MB", kibibytes * 1024.0 / 1e6),
        None => "unknown".to_owned(),
    }
}
