//! `costlab serve`.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use anyhow::{Context, anyhow};
use costlab_engine::{Engine, Server, ServerOptions};
use costlab_probe::{TargetSpec, text};

use super::sql::SetupArgs;
use crate::exit::Outcome;
use crate::terminal;

const PASSWORD_VARIABLE: &str = "COSTLAB_SERVE_PASSWORD";

/// Open the embedded engine to MySQL and MariaDB clients
#[derive(clap::Args)]
#[command(after_help = "Example:
  costlab serve --workload tpch &
  mariadb --host 127.0.0.1 --port 3307")]
pub struct Args {
    /// The TCP port; 0 picks a free one
    #[arg(long, default_value_t = 3307)]
    port: u16,

    /// The address to listen on; any but loopback needs a password
    #[arg(long, visible_alias = "host", value_name = "IP", default_value_t = Ipv4Addr::LOCALHOST.into())]
    bind: IpAddr,

    /// Ask every client for the password on this file's first line [env: COSTLAB_SERVE_PASSWORD]
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,

    #[command(flatten)]
    setup: SetupArgs,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let address = SocketAddr::new(args.bind, args.port);
    let mut options = ServerOptions::default();
    options.password = password(&args)?;
    options
        .check(address)
        .map_err(|error| anyhow!("{error}; give --password-file or set {PASSWORD_VARIABLE}"))?;

    let engine = Engine::new();
    let prepared = args.setup.prepare(&TargetSpec::engine(&engine))?;
    options.database = prepared.target.database().map(str::to_owned);
    let server = Server::bind(&engine, address, options)
        .map_err(|error| anyhow!("cannot listen on {address}: {error}; try another --port"))?;
    let address = server.address()?;
    terminal::note(format!(
        "listening on {address}; connect with: mariadb --host {} --port {} --skip-ssl",
        address.ip(),
        address.port()
    ));
    server.run()
}

fn password(args: &Args) -> anyhow::Result<Option<String>> {
    let Some(path) = &args.password_file else { return Ok(std::env::var(PASSWORD_VARIABLE).ok()) };
    let contents = text::read(path)?;
    let first_line = contents.lines().next().filter(|line| !line.is_empty());
    let password = first_line.with_context(|| format!("{} holds no password", path.display()))?;
    Ok(Some(password.to_owned()))
}
