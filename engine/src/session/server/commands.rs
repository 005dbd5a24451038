//! Answers a client's commands.

use std::io::{self, Write};

use mysql_common::constants::StatusFlags;

use super::channel::Channel;
use crate::error::{Code, Error, Result};
use crate::session::api::Session;
use crate::session::quoting::identifier;
use crate::session::reply::Summary;

const QUIT: u8 = 0x01;
const INIT_DB: u8 = 0x02;
const QUERY: u8 = 0x03;
const FIELD_LIST: u8 = 0x04;
const STATISTICS: u8 = 0x09;
const PROCESS_KILL: u8 = 0x0C;
const PING: u8 = 0x0E;
const PREPARE: u8 = 0x16;
const RESET_CONNECTION: u8 = 0x1F;

pub(super) fn answer_all(channel: &mut Channel, session: &mut Session) -> io::Result<()> {
    loop {
        let packet = channel.next_command()?;
        match packet.split_first() {
            None | Some((&QUIT, _)) => return Ok(()),
            // Clients ask in order to complete names, and do without.
            Some((&FIELD_LIST, _)) => channel.eof(0)?,
            Some((&STATISTICS, _)) => {
                let uptime = session.shared.started.elapsed().as_secs();
                let threads = session.shared.processes.all().len();
                channel
                    .send_with(|packet| write!(packet, "Uptime: {uptime}  Threads: {threads}"))?;
            }
            Some((&command, argument)) => {
                let result = run(command, argument, channel, session);
                channel.status = status(session);
                match result {
                    Ok(summary) => channel.finish(&summary)?,
                    Err(error) => channel.error(&error)?,
                }
            }
        }
        if session.process.check_alive().is_err() {
            return Ok(());
        }
    }
}

fn run(
    command: u8,
    argument: &[u8],
    channel: &mut Channel,
    session: &mut Session,
) -> Result<Summary> {
    match (command, argument) {
        (QUERY, sql) => session.stream(sql, channel),
        (INIT_DB, name) => {
            session.stream(format!("USE {}", identifier(&String::from_utf8_lossy(name))), channel)
        }
        (PROCESS_KILL, &[a, b, c, d]) => {
            session.stream(format!("KILL {}", u32::from_le_bytes([a, b, c, d])), channel)
        }
        (PING, _) => session.process.check_alive().map(|()| Summary::default()),
        (RESET_CONNECTION, _) => {
            session.reset();
            Ok(Summary::default())
        }
        (PREPARE, _) => Err(Error::new(
            Code::CannotPrepare,
            "The embedded engine does not support prepared statements; send the statement as text",
        )),
        _ => Err(Error::new(Code::UnknownCommand, format!("Unknown command {command}"))),
    }
}

fn status(session: &Session) -> StatusFlags {
    let mut status = StatusFlags::empty();
    status.set(StatusFlags::SERVER_STATUS_AUTOCOMMIT, session.state.variables.autocommit);
    status.set(StatusFlags::SERVER_STATUS_IN_TRANS, session.state.transaction.is_open());
    status
}
