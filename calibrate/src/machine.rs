//! The machine on which a run was made.

use std::{env, fmt, fs, thread};

use serde::{Deserialize, Serialize};

/// The machine that ran costlab. A remote server's is known only by the target's address.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Machine {
    /// Its name, where the system tells it.
    pub host: String,
    /// The processor's model, or else its architecture.
    pub cpu: String,
    /// The threads that can run at once.
    pub cores: usize,
    /// The operating system.
    pub os: String,
}

impl Machine {
    pub(crate) fn this() -> Self {
        let host = fs::read_to_string("/proc/sys/kernel/hostname")
            .or_else(|_| env::var("HOSTNAME"))
            .or_else(|_| env::var("COMPUTERNAME"));
        Self {
            host: host.unwrap_or_default().trim().to_owned(),
            cpu: cpu_model().unwrap_or_else(|| env::consts::ARCH.to_owned()),
            cores: thread::available_parallelism().map_or(1, usize::from),
            os: env::consts::OS.to_owned(),
        }
    }
}

fn cpu_model() -> Option<String> {
    let info = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {} cores, {}", self.cpu, self.cores, self.os)
    }
}
