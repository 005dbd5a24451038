//! A target that is not yet open.

use std::sync::Arc;

use super::Target;
use super::connection::Connection;
use super::login::{ConnectOptions, Login};
use crate::{Error, Result};

/// Where a target is: `embedded`, or `mysql://user@host:port/db`.
#[derive(Clone, Debug)]
pub struct TargetSpec {
    /// `None` for the embedded engine.
    login: Option<Login>,
}

impl TargetSpec {
    /// The embedded engine.
    pub fn embedded() -> Self {
        Self { login: None }
    }

    /// Reads `embedded` or a URL, and completes it from `options` and the option files.
    pub fn parse(text: &str, options: &ConnectOptions) -> Result<Self> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("embedded") {
            return Ok(Self::embedded());
        }
        Ok(Self { login: Some(Login::resolve(text, options)?) })
    }

    /// Whether this is the embedded engine.
    pub fn is_embedded(&self) -> bool {
        self.login.is_none()
    }

    /// Connects. For the embedded engine, each call starts a new and empty one.
    pub fn open(&self) -> Result<Box<dyn Target>> {
        let connection = match &self.login {
            Some(login) => Connection::open(Arc::new(login.clone()))?,
            None => return Err(Error::Options("the embedded driver is not built yet".into())),
        };
        Ok(Box::new(connection))
    }
}
