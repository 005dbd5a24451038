//! The handshake, and the check of the password.

use std::io::{self, Write};

use mysql_common::constants::CapabilityFlags;
use mysql_common::io::ParseBuf;
use mysql_common::packets::{AuthPlugin, AuthSwitchRequest, HandshakePacket, HandshakeResponse};
use mysql_common::scramble::{scramble_native, scramble_sha256};
use sha2::{Digest, Sha256};

use super::ServerOptions;
use super::channel::{Channel, UTF8};
use crate::error::{Code, Error};
use crate::quoting::identifier;
use crate::session::api::Session;
use crate::session::state::{VERSION, lock};

const CAPABILITIES: CapabilityFlags = CapabilityFlags::CLIENT_LONG_PASSWORD
    .union(CapabilityFlags::CLIENT_LONG_FLAG)
    .union(CapabilityFlags::CLIENT_CONNECT_WITH_DB)
    .union(CapabilityFlags::CLIENT_LOCAL_FILES)
    .union(CapabilityFlags::CLIENT_PROTOCOL_41)
    .union(CapabilityFlags::CLIENT_TRANSACTIONS)
    .union(CapabilityFlags::CLIENT_SECURE_CONNECTION)
    .union(CapabilityFlags::CLIENT_MULTI_STATEMENTS)
    .union(CapabilityFlags::CLIENT_MULTI_RESULTS)
    .union(CapabilityFlags::CLIENT_PS_MULTI_RESULTS)
    .union(CapabilityFlags::CLIENT_PLUGIN_AUTH);

/// `caching_sha2_password`'s word for "the scramble was enough".
const FAST_AUTH_SUCCESS: [u8; 2] = [1, 3];

/// The challenge that a client's password is mixed with, and the zero that ends it on the wire.
type Nonce = [u8; 21];

/// Greets a client, and says whether it may stay.
pub(super) fn admit(
    channel: &mut Channel,
    session: &mut Session,
    options: &ServerOptions,
) -> io::Result<bool> {
    let nonce = nonce()?;
    channel.send(&greeting(channel, session, &nonce))?;
    let mut packet = channel.receive()?;
    // Clients claim abilities that we did not offer, and rightly leave out their fields.
    packet.iter_mut().zip(CAPABILITIES.bits().to_le_bytes()).for_each(|(byte, ours)| *byte &= ours);
    let response = ParseBuf(&packet).parse::<HandshakeResponse<'_>>(())?;
    let user = String::from_utf8_lossy(response.user());

    let password = options.password.as_deref().unwrap_or_default();
    if !knows_password(channel, &response, &nonce, password)? {
        let message = format!("Access denied for user '{user}': the password is wrong");
        return channel.error(&Error::new(Code::AccessDenied, message)).map(|()| false);
    }
    lock(&session.process.activity).user = user.into_owned();
    channel.sends_files = response.capabilities().contains(CapabilityFlags::CLIENT_LOCAL_FILES);
    channel.takes_several =
        response.capabilities().contains(CapabilityFlags::CLIENT_MULTI_STATEMENTS);
    channel.lift_login_limits()?;

    let named = response.db_name().filter(|name| !name.is_empty()).map(String::from_utf8_lossy);
    let database = named.as_deref().or(options.database.as_deref());
    match database.map(|name| session.execute(format!("USE {}", identifier(name)))) {
        Some(Err(error)) => channel.error(&error).map(|()| false),
        _ => channel.finish(&Default::default()).map(|()| true),
    }
}

fn nonce() -> io::Result<Nonce> {
    let mut nonce = Nonce::default();
    getrandom::fill(&mut nonce[..20]).map_err(io::Error::other)?;
    // Clients take it for a C string.
    nonce[..20].iter_mut().for_each(|byte| *byte = b'!' + *byte % 94);
    Ok(nonce)
}

fn greeting<'a>(channel: &Channel, session: &Session, nonce: &'a Nonce) -> HandshakePacket<'a> {
    HandshakePacket::new(
        10,
        VERSION.as_bytes(),
        session.process.id as u32,
        std::array::from_fn(|at| nonce[at]),
        Some(&nonce[8..]),
        CAPABILITIES,
        UTF8,
        channel.status,
        Some(&b"mysql_native_password"[..]),
    )
}

/// MariaDB's clients have only `mysql_native_password` built in, and MySQL 9's only
/// `caching_sha2_password`, so each gets its own.
fn knows_password(
    channel: &mut Channel,
    response: &HandshakeResponse<'_>,
    nonce: &Nonce,
    password: &str,
) -> io::Result<bool> {
    let uses_sha2 = response.auth_plugin() == Some(&AuthPlugin::CachingSha2Password);
    let answer = match response.auth_plugin() {
        None | Some(AuthPlugin::MysqlNativePassword) => response.scramble_buf().to_vec(),
        Some(_) => {
            let plugin = if uses_sha2 { "caching_sha2_password" } else { "mysql_native_password" };
            channel.send(&AuthSwitchRequest::new(plugin.as_bytes(), &nonce[..]))?;
            channel.receive()?
        }
    };
    let expected = match uses_sha2 {
        true => scramble_sha256(&nonce[..20], password.as_bytes()).map(Vec::from),
        false => scramble_native(&nonce[..20], password.as_bytes()).map(Vec::from),
    };
    // Comparing digests keeps the time taken from telling how much was right.
    let is_right =
        expected.is_none_or(|expected| Sha256::digest(expected) == Sha256::digest(&answer));
    if is_right && uses_sha2 && answer.len() > 1 {
        channel.send_with(|packet| packet.write_all(&FAST_AUTH_SUCCESS))?;
    }
    Ok(is_right)
}
