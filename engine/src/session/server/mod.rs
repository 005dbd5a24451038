//! The engine behind MySQL's client/server protocol.
//!
//! `mysql_common` frames and spells the packets. The server crates built for this job cannot ask a
//! client for the file of a LOAD DATA LOCAL.

mod binary;
mod channel;
mod commands;
mod login;
mod statements;

use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use self::channel::Channel;
use super::api::{Engine, Session};
use super::state::lock;
use crate::error::{Code, Error};

const MAX_CONNECTIONS: usize = 256;

/// Large enough that only unusual statements need a stack of their own.
const STACK_BYTES: usize = 16 << 20;

/// Who may connect to a [`Server`], and what they find.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ServerOptions {
    /// The password of every user name. Without one, only a loopback address can be opened.
    pub password: Option<String>,
    /// The database of a client that names none. Without one it is `test`.
    pub database: Option<String>,
}

impl ServerOptions {
    /// Refuses an address that other machines could reach without a password.
    pub fn check(&self, address: SocketAddr) -> io::Result<()> {
        let has_password = self.password.as_ref().is_some_and(|password| !password.is_empty());
        if has_password || address.ip().to_canonical().is_loopback() {
            return Ok(());
        }
        let message =
            format!("listening on {}, which is not loopback, needs a password", address.ip());
        Err(io::Error::new(io::ErrorKind::PermissionDenied, message))
    }
}

/// Lets MySQL and MariaDB clients use an [`Engine`]. It reads no file on their behalf.
///
/// ```no_run
/// use costlab_engine::{Engine, Server, ServerOptions};
///
/// let address = ([127, 0, 0, 1], 3307).into();
/// Server::bind(&Engine::new(), address, ServerOptions::default())?.run();
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Server {
    listener: TcpListener,
    engine: Engine,
    /// Each connection holds a clone, so they are counted by it.
    options: Arc<ServerOptions>,
}

impl Server {
    /// Starts to listen. Port 0 picks a free one.
    pub fn bind(engine: &Engine, address: SocketAddr, options: ServerOptions) -> io::Result<Self> {
        options.check(address)?;
        let listener = TcpListener::bind(address)?;
        Ok(Self { listener, engine: engine.clone(), options: Arc::new(options) })
    }

    /// The address on which it listens.
    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Serves each client on a thread of its own, for as long as the process lives.
    pub fn run(self) -> ! {
        loop {
            if self.accept().is_err() {
                // Out of files or threads: wait for a client to leave.
                thread::sleep(Duration::from_millis(50));
            }
        }
    }

    fn accept(&self) -> io::Result<()> {
        let (stream, peer) = self.listener.accept()?;
        if Arc::strong_count(&self.options) > MAX_CONNECTIONS {
            let message = format!("Too many connections: the limit is {MAX_CONNECTIONS}");
            return Channel::new(stream)?.error(&Error::new(Code::TooManyConnections, message));
        }
        let (engine, options) = (self.engine.clone(), self.options.clone());
        // An error means that the client has gone, and there is nobody to tell.
        let serve = move || drop(serve(stream, peer, engine.connect(), &options));
        thread::Builder::new().name("connection".into()).stack_size(STACK_BYTES).spawn(serve)?;
        Ok(())
    }
}

fn serve(
    stream: TcpStream,
    peer: SocketAddr,
    mut session: Session,
    options: &ServerOptions,
) -> io::Result<()> {
    session.forbid_server_files();
    {
        let mut activity = lock(&session.process.activity);
        activity.user = "unauthenticated user".to_owned();
        activity.host = peer.ip().to_string();
    }
    let mut channel = Channel::new(stream)?;
    if login::admit(&mut channel, &mut session, options)? {
        commands::answer_all(&mut channel, &mut session)?;
    }
    Ok(())
}
