//! A server's URL: reading one, and showing one without its password.

use std::fmt;

use percent_encoding::percent_decode_str;
use url::Url;

use crate::{Error, Result, spelling};

const URL_PARAMETERS: [&str; 5] = ["socket", "ssl-mode", "ssl-ca", "ssl-cert", "ssl-key"];

/// What a URL says. Any part may be missing.
pub(super) struct Address {
    pub user: Option<String>,
    pub password: Option<String>,
    pub host: Option<String>,
    pub port: Option<u16>,
    pub database: Option<String>,
    parameters: Vec<(String, String)>,
}

impl Address {
    /// No error quotes the text: a mistake can put the password in any part of it.
    pub fn parse(text: &str) -> Result<Self> {
        let is_ours = |scheme: &str| ["mysql", "mariadb"].contains(&&*scheme.to_ascii_lowercase());
        let Some((_, rest)) = text.split_once("://").filter(|(scheme, _)| is_ours(scheme)) else {
            return Err(invalid("it is neither `embedded` nor a mysql:// or mariadb:// URL"));
        };
        // Cut at the last @, so that a password needs no escapes for # / ? or @.
        let (credentials, place) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (user, password) = match credentials.split_once(':') {
            Some((user, password)) => (user, Some(password)),
            None => (credentials, None),
        };
        let url = Url::parse(&format!("mysql://{place}")).map_err(invalid)?;
        let decode = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        let present = |part: &str| (!part.is_empty()).then(|| decode(part));
        Ok(Self {
            user: present(user),
            password: password.map(decode),
            host: url.host_str().and_then(present),
            port: url.port(),
            database: present(url.path().trim_matches('/')),
            parameters: url
                .query_pairs()
                .map(|(name, value)| parameter(&name, &value))
                .collect::<Result<_>>()?,
        })
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }
}

fn parameter(name: &str, value: &str) -> Result<(String, String)> {
    let name = name.replace('_', "-");
    if URL_PARAMETERS.contains(&name.as_str()) {
        return Ok((name, value.to_owned()));
    }
    Err(invalid(match spelling::nearest(&name, URL_PARAMETERS) {
        Some(nearest) => format!("it has an unknown parameter (did you mean `{nearest}`?)"),
        None => format!("its parameters can only be {}", URL_PARAMETERS.join(", ")),
    }))
}

pub(super) fn invalid(cause: impl fmt::Display) -> Error {
    Error::Options(format!("cannot use the target: {cause}; a server is mysql://user@host:port/db"))
}

/// Replaces the password of each `scheme://user:password@host` in a message with `***`.
///
/// ```
/// let shown = costlab_probe::hide_passwords("no such folder: mysql://app:p@ss@db/shop");
/// assert_eq!(shown, "no such folder: mysql://app:***@db/shop");
/// ```
pub fn hide_passwords(message: &str) -> String {
    let hide = |word: &str| {
        let (scheme, rest) = word.split_once("://")?;
        let (login, address) = rest.rsplit_once('@')?;
        let (user, _password) = login.split_once(':')?;
        Some(format!("{scheme}://{user}:***@{address}"))
    };
    let words = message.split_inclusive(char::is_whitespace);
    words.map(|word| hide(word).unwrap_or_else(|| word.to_owned())).collect()
}
