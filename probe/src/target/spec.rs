//! A target that is not yet open.

use std::sync::Arc;

use costlab_engine::Engine;

use super::Target;
use super::connection::Connection;
use super::driver::Connector;
use super::login::{ConnectOptions, Login, SslMode};
use crate::Result;

/// Where a target is: `embedded`, or `mysql://user@host:port/db`.
#[derive(Clone, Debug)]
pub struct TargetSpec(Place);

#[derive(Clone, Debug)]
enum Place {
    NewEngine,
    Engine(Engine),
    Server(Box<Login>),
}

impl TargetSpec {
    /// The embedded engine. Each [`open`](Self::open) starts a new and empty one.
    pub fn embedded() -> Self {
        Self(Place::NewEngine)
    }

    /// An embedded engine that the caller has.
    pub fn engine(engine: &Engine) -> Self {
        Self(Place::Engine(engine.clone()))
    }

    /// Reads `embedded` or a URL, and completes it from `options` and the option files.
    pub fn parse(text: &str, options: &ConnectOptions) -> Result<Self> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("embedded") {
            return Ok(Self::embedded());
        }
        Ok(Self(Place::Server(Box::new(Login::resolve(text, options)?))))
    }

    /// Whether this is an engine in this process.
    pub fn is_embedded(&self) -> bool {
        !matches!(self.0, Place::Server(_))
    }

    /// The database that the URL or an option file names.
    pub fn database(&self) -> Option<&str> {
        match &self.0 {
            Place::Server(login) => login.database.as_deref(),
            _ => None,
        }
    }

    /// What the user should know before relying on this connection.
    pub fn caveat(&self) -> Option<String> {
        let Place::Server(login) = &self.0 else { return None };
        // The driver has no way to leave the public authorities out.
        (login.ssl_mode == SslMode::VerifyCa && login.socket.is_none()).then(|| {
            format!(
                "verify_ca also takes any certificate that a public authority has signed; \
                 --ssl-mode verify_identity checks that it is for {}",
                login.host
            )
        })
    }

    /// Connects.
    pub fn open(&self) -> Result<Box<dyn Target>> {
        let connector: Arc<dyn Connector> = match &self.0 {
            Place::NewEngine => Arc::new(Engine::new()),
            Place::Engine(engine) => Arc::new(engine.clone()),
            Place::Server(login) => Arc::new(Login::clone(login)),
        };
        Ok(Box::new(Connection::open(connector)?))
    }
}
