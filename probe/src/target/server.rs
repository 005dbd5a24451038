//! Which product a target is.

use std::fmt;

/// A target's product and version. It prints as `MariaDB 11.8.9` or `costlab 0.1.0`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Server {
    /// The product.
    pub flavor: Flavor,
    /// The version that it reports. The embedded engine reports that of the MariaDB it follows.
    pub version: Version,
    /// costlab's own release, with which the embedded engine's plans and costs change.
    release: Option<String>,
}

/// A family of servers that take the same statements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flavor {
    /// costlab's own engine, in this process or behind `costlab serve`.
    Embedded,
    /// MariaDB.
    MariaDb,
    /// MySQL, and the servers built from it.
    MySql,
}

/// Major, minor and patch number. Versions compare in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Version(pub u16, pub u16, pub u16);

impl Server {
    /// A server of the given product and version.
    pub fn new(flavor: Flavor, version: Version) -> Self {
        Self { flavor, version, release: None }
    }

    /// Reads `VERSION()` and `@@version_comment`.
    pub(super) fn identify(version: &str, comment: &str) -> Self {
        let description = format!("{version} {comment}").to_lowercase();
        let release = version.split_once("costlab-").map(|(_, release)| release.to_owned());
        let mut numbers = version.split(['.', '-']).map(|number| number.parse().unwrap_or(0));
        let mut next = || numbers.next().unwrap_or(0);
        let version = Version(next(), next(), next());
        if description.contains("costlab") {
            Self { release, ..Self::new(Flavor::Embedded, version) }
        } else if description.contains("mariadb") {
            Self::new(Flavor::MariaDb, version)
        } else {
            Self::new(Flavor::MySql, version)
        }
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.release {
            Some(release) => write!(f, "{} {release}", self.flavor),
            None => write!(f, "{} {}", self.flavor, self.version),
        }
    }
}

impl fmt::Display for Flavor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Embedded => "costlab",
            Self::MariaDb => "MariaDB",
            Self::MySql => "MySQL",
        })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}.{}", self.0, self.1, self.2)
    }
}
