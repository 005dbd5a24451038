//! The driver for servers, over the MySQL protocol.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use mysql::prelude::Queryable;
use mysql::{ClientIdentity, Conn, DriverError, LocalInfileHandler, OptsBuilder, SslOpts, Value};

use super::driver::{Connector, Driver, Reply};
use super::login::Login;
use super::{Row, SslMode};
use crate::{Error, Refusal, Result, interrupt};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Lets the operating system notice a server that vanished while we wait for a long query.
const KEEPALIVE_MS: u32 = 30_000;

impl Connector for Login {
    fn label(&self) -> String {
        self.to_string()
    }

    fn connect(&self) -> Result<Box<dyn Driver>> {
        let failure = |reason| Error::Connect { target: self.label(), reason };
        let certificates = self.identity.iter().flat_map(|(certificate, key)| [certificate, key]);
        for file in certificates.chain(&self.ssl_ca).filter(|_| self.ssl_mode != SslMode::Disabled)
        {
            std::fs::File::open(file)
                .map_err(|error| failure(format!("cannot read {}: {error}", file.display())))?;
        }
        let mut attempt = handshake(options(self).ssl_opts(tls_options(self)))?;
        let lacks_tls =
            matches!(attempt, Err(mysql::Error::DriverError(DriverError::TlsNotSupported)));
        // Over a socket nothing is encrypted, nor needs to be.
        if lacks_tls && (self.ssl_mode == SslMode::Preferred || self.socket.is_some()) {
            attempt = handshake(options(self))?;
        }
        let conn = attempt.map_err(|error| failure(advice(&error)))?;
        Ok(Box::new(Wire { conn, label: self.label() }))
    }
}

fn options(login: &Login) -> OptsBuilder {
    OptsBuilder::new()
        .ip_or_hostname(Some(&login.host))
        .tcp_port(login.port)
        .socket(login.socket.as_ref().map(|path| path.to_string_lossy()))
        .prefer_socket(false)
        .user(login.user.as_ref())
        .pass(login.password.as_ref())
        .db_name(login.database.as_ref())
        .tcp_connect_timeout(Some(CONNECT_TIMEOUT))
        .tcp_keepalive_time_ms(Some(KEEPALIVE_MS))
}

fn tls_options(login: &Login) -> Option<SslOpts> {
    if login.ssl_mode == SslMode::Disabled || login.socket.is_some() {
        return None;
    }
    let identity = login.identity.clone();
    let tls = SslOpts::default()
        .with_root_cert_path(login.ssl_ca.clone())
        .with_client_identity(
            identity.map(|(certificate, key)| ClientIdentity::new(certificate, key)),
        )
        .with_danger_accept_invalid_certs(matches!(
            login.ssl_mode,
            SslMode::Preferred | SslMode::Required
        ))
        .with_danger_skip_domain_validation(login.ssl_mode != SslMode::VerifyIdentity);
    Some(tls)
}

/// Connects on another thread, because a port that accepts and then says nothing (a web server's,
/// say) would block for ever, and a read timeout would apply to every later query too.
fn handshake(options: OptsBuilder) -> Result<mysql::Result<Conn>> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || drop(sender.send(Conn::new(options))));
    let deadline = Instant::now() + CONNECT_TIMEOUT;
    while Instant::now() < deadline {
        match receiver.recv_timeout(Duration::from_millis(100)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => interrupt::check()?,
            Err(RecvTimeoutError::Disconnected) => return Ok(Err(DriverError::SetupError.into())),
        }
    }
    Ok(Err(DriverError::ConnectTimeout.into()))
}

/// Why connecting failed, and what to try.
fn advice(error: &mysql::Error) -> String {
    let next_step = match error {
        mysql::Error::MySqlError(refusal) => match refusal.code {
            1045 | 1698 => "check the user, and the password in the URL, ~/.my.cnf or MYSQL_PWD",
            1044 | 1049 => "check the database's name at the end of the URL",
            3159 => "the server insists on TLS, so leave out --ssl-mode disabled",
            _ => return cause(error),
        },
        mysql::Error::DriverError(DriverError::TlsNotSupported) => {
            return "the server does not offer TLS; --ssl-mode preferred connects without"
                .to_owned();
        }
        _ if cause(error).contains("certificate") => {
            "name the server's authority with --ssl-ca, or choose a weaker --ssl-mode"
        }
        mysql::Error::TlsError(_) => "check --ssl-ca and --ssl-mode",
        _ => "check the host and port or the socket, and that the server is running",
    };
    format!("{}; {next_step}", cause(error))
}

/// The error without the wrapper's name and braces.
fn cause(error: &mysql::Error) -> String {
    match error {
        mysql::Error::MySqlError(refusal) => refusal.message.clone(),
        mysql::Error::IoError(error) => error.to_string(),
        mysql::Error::CodecError(error) => error.to_string(),
        mysql::Error::TlsError(error) => error.to_string(),
        mysql::Error::DriverError(DriverError::CouldNotConnect(Some((_, cause, _)))) => {
            cause.clone()
        }
        mysql::Error::DriverError(DriverError::ConnectTimeout) => {
            format!("no MariaDB or MySQL server answered in {CONNECT_TIMEOUT:?}")
        }
        mysql::Error::DriverError(error) => error.to_string(),
        other => other.to_string(),
    }
}

struct Wire {
    conn: Conn,
    label: String,
}

impl Driver for Wire {
    fn send(
        &mut self,
        sql: &str,
        file: Option<&[u8]>,
        on_row: &mut dyn FnMut(&Row),
    ) -> Result<Reply> {
        self.conn.set_local_infile_handler(file.map(|contents| {
            let contents = contents.to_vec();
            LocalInfileHandler::new(move |_name, server| server.write_all(&contents))
        }));
        self.exchange(sql, on_row).map_err(|error| self.classify(error))
    }
}

impl Wire {
    fn exchange(&mut self, sql: &str, on_row: &mut dyn FnMut(&Row)) -> mysql::Result<Reply> {
        let mut result = self.conn.query_iter(sql)?;
        let reply = Reply {
            columns: result.columns().as_ref().iter().map(|c| c.name_str().into_owned()).collect(),
            numeric: result
                .columns()
                .as_ref()
                .iter()
                .map(|c| c.column_type().is_numeric_type())
                .collect(),
            changed_rows: result.affected_rows(),
        };
        let mut row = Row::default();
        while let Some(set) = result.iter() {
            for values in set {
                row.values.clear();
                row.values.extend(values?.unwrap().into_iter().map(|value| match value {
                    Value::Bytes(bytes) => Some(bytes),
                    _ => None,
                }));
                on_row(&row);
            }
        }
        Ok(reply)
    }

    fn classify(&self, error: mysql::Error) -> Error {
        match error {
            mysql::Error::MySqlError(refusal) => {
                let mysql::MySqlError { code, state, message } = refusal;
                Refusal { code, sql_state: state, message }.into()
            }
            other => {
                let mut reason = cause(&other);
                if reason.to_lowercase().contains("too large") {
                    reason.push_str("; raise the server's max_allowed_packet");
                }
                Error::ConnectionLost { target: self.label.clone(), reason }
            }
        }
    }
}
