//! Where a server is and who logs in, gathered as the `mysql` client gathers it.
//!
//! The URL comes first, then the command line, the option files and the environment.

use std::env;
use std::fmt;
use std::path::{Path, PathBuf};

use super::address::{Address, invalid};
use super::option_files::OptionFiles;
use crate::{Error, Result};

const DEFAULT_PORT: u16 = 3306;
const USUAL_SOCKETS: [&str; 3] =
    ["/run/mysqld/mysqld.sock", "/var/lib/mysql/mysql.sock", "/tmp/mysql.sock"];

/// The `mysql` client's options. Each is below the URL, and above the option files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConnectOptions {
    /// The only option file to read.
    pub defaults_file: Option<PathBuf>,
    /// Read no option file.
    pub no_defaults: bool,
    /// The Unix socket to use for `localhost`.
    pub socket: Option<PathBuf>,
    /// Whether to encrypt, and what to verify.
    pub ssl_mode: Option<SslMode>,
    /// A certificate authority to trust beside the public ones.
    pub ssl_ca: Option<PathBuf>,
}

/// The `mysql` client's `--ssl-mode`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SslMode {
    /// Never encrypt.
    Disabled,
    /// Encrypt if the server can.
    Preferred,
    /// Encrypt, with any certificate.
    Required,
    /// Encrypt, with a certificate from a trusted authority.
    VerifyCa,
    /// As `VerifyCa`, and the certificate must name the host.
    VerifyIdentity,
}

impl SslMode {
    /// The modes as users write them, from the weakest to the strictest.
    pub const NAMES: [&str; 5] =
        ["disabled", "preferred", "required", "verify_ca", "verify_identity"];
}

impl std::str::FromStr for SslMode {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().replace('-', "_").as_str() {
            "disabled" => Ok(Self::Disabled),
            "preferred" => Ok(Self::Preferred),
            "required" => Ok(Self::Required),
            "verify_ca" => Ok(Self::VerifyCa),
            "verify_identity" => Ok(Self::VerifyIdentity),
            _ => Err(Error::Options(format!("ssl-mode must be one of {}", Self::NAMES.join(", ")))),
        }
    }
}

/// Everything that is needed to connect. It prints without its password.
#[derive(Clone)]
pub(super) struct Login {
    pub user: Option<String>,
    pub password: Option<String>,
    pub host: String,
    pub port: u16,
    /// Takes the place of the host and the port.
    pub socket: Option<PathBuf>,
    pub database: Option<String>,
    pub ssl_mode: SslMode,
    pub ssl_ca: Option<PathBuf>,
    /// The client's certificate and key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

impl Login {
    pub fn resolve(url: &str, options: &ConnectOptions) -> Result<Self> {
        let url = Address::parse(url)?;
        let files = OptionFiles::read(options)?;
        let from_files = |name| files.get(name).map(str::to_owned);
        let path = |name, flag: &Option<PathBuf>| {
            let explicit = url.parameter(name).map(PathBuf::from).or_else(|| flag.clone());
            explicit.or_else(|| files.get(name).map(PathBuf::from))
        };

        let host =
            url.host.clone().or_else(|| from_files("host")).or_else(|| variable("MYSQL_HOST"));
        let host = host.unwrap_or_else(|| "localhost".to_owned());
        let port = match (url.port, from_files("port").or_else(|| variable("MYSQL_TCP_PORT"))) {
            (Some(port), _) => Some(port),
            (None, Some(port)) => {
                Some(port.parse().map_err(|_| invalid("the configured port is not a number"))?)
            }
            (None, None) => None,
        };
        // As in the clients, only `localhost` means the socket, and a port in the URL means TCP.
        let names_socket = url.parameter("socket").is_some() || options.socket.is_some();
        let wants_tcp = !names_socket
            && (url.port.is_some()
                || files.get("protocol").is_some_and(|p| p.eq_ignore_ascii_case("tcp")));
        let socket = if cfg!(unix) && host == "localhost" && !wants_tcp {
            let configured = path("socket", &options.socket)
                .or_else(|| variable("MYSQL_UNIX_PORT").map(PathBuf::from));
            configured.or_else(|| port.is_none().then(usual_socket).flatten())
        } else {
            None
        };

        let ssl_ca = path("ssl-ca", &options.ssl_ca);
        let ssl_mode =
            match url.parameter("ssl-mode").map(str::parse).transpose()?.or(options.ssl_mode) {
                Some(mode) => mode,
                None => configured_ssl_mode(&files, ssl_ca.is_some())?,
            };
        let certificate = path("ssl-cert", &None);
        let key = path("ssl-key", &None).or_else(|| certificate.clone());
        Ok(Self {
            user: url.user.or_else(|| from_files("user")).or_else(|| variable("USER")),
            password: url
                .password
                .or_else(|| from_files("password"))
                .or_else(|| variable("MYSQL_PWD")),
            host,
            port: port.unwrap_or(DEFAULT_PORT),
            socket,
            database: url.database.or_else(|| from_files("database")),
            ssl_mode,
            ssl_ca,
            identity: certificate.zip(key),
        })
    }
}

impl fmt::Display for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("mysql://")?;
        if let Some(user) = &self.user {
            write!(f, "{user}@")?;
        }
        let database = self.database.as_deref().unwrap_or_default();
        match &self.socket {
            Some(socket) => write!(f, "localhost/{database}?socket={}", socket.display()),
            None => write!(f, "{}:{}/{database}", self.host, self.port),
        }
    }
}

impl fmt::Debug for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The mode that the option files ask for, in MySQL's words or in MariaDB's.
fn configured_ssl_mode(files: &OptionFiles, has_authority: bool) -> Result<SslMode> {
    if let Some(mode) = files.get("ssl-mode") {
        return mode.parse();
    }
    Ok(match (files.switch("ssl"), files.switch("ssl-verify-server-cert")) {
        (_, Some(true)) if files.switch("ssl") != Some(false) => SslMode::VerifyIdentity,
        _ if has_authority => SslMode::VerifyCa,
        (Some(false), _) => SslMode::Disabled,
        (Some(true), _) => SslMode::Required,
        (None, _) => SslMode::Preferred,
    })
}

fn usual_socket() -> Option<PathBuf> {
    USUAL_SOCKETS.iter().map(Path::new).find(|path| path.exists()).map(Path::to_owned)
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}
