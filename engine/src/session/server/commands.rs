//! Answers a client's commands.

use std::io::{self, Write};

use mysql_common::constants::{Command, StatusFlags};

use super::channel::Channel;
use super::statements::Statements;
use crate::error::{Code, Error, Result};
use crate::quoting::identifier;
use crate::session::api::Session;
use crate::session::reply::Summary;
use crate::sql::parse::first_statement;

const QUIT: u8 = Command::COM_QUIT as u8;
const INIT_DB: u8 = Command::COM_INIT_DB as u8;
const QUERY: u8 = Command::COM_QUERY as u8;
const FIELD_LIST: u8 = Command::COM_FIELD_LIST as u8;
const STATISTICS: u8 = Command::COM_STATISTICS as u8;
const PROCESS_KILL: u8 = Command::COM_PROCESS_KILL as u8;
const PING: u8 = Command::COM_PING as u8;
const PREPARE: u8 = Command::COM_STMT_PREPARE as u8;
const EXECUTE: u8 = Command::COM_STMT_EXECUTE as u8;
const SEND_LONG_DATA: u8 = Command::COM_STMT_SEND_LONG_DATA as u8;
const CLOSE_STATEMENT: u8 = Command::COM_STMT_CLOSE as u8;
const RESET_STATEMENT: u8 = Command::COM_STMT_RESET as u8;
const SET_OPTION: u8 = Command::COM_SET_OPTION as u8;
const RESET_CONNECTION: u8 = Command::COM_RESET_CONNECTION as u8;

pub(super) fn answer_all(channel: &mut Channel, session: &mut Session) -> io::Result<()> {
    let mut statements = Statements::default();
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
            Some((&QUERY, request)) if channel.takes_several => {
                answer_each(request, channel, session)?
            }
            Some((&SET_OPTION, option)) => {
                channel.takes_several = option == [0, 0];
                channel.eof(0)?;
            }
            Some((&PREPARE, sql)) => statements.prepare(sql, session, channel)?,
            Some((&SEND_LONG_DATA, piece)) => statements.append(piece),
            Some((&CLOSE_STATEMENT, id)) => statements.close(id),
            Some((&command, argument)) => {
                let result = run(command, argument, &mut statements, channel, session);
                channel.status = status(session);
                answer(&result, channel)?;
            }
        }
        if session.process.check_alive().is_err() {
            return Ok(());
        }
    }
}

/// Runs a request's statements in turn, up to the first that fails.
fn answer_each(request: &[u8], channel: &mut Channel, session: &mut Session) -> io::Result<()> {
    let mut rest = Some(request);
    while let Some(text) = rest {
        let sql;
        (sql, rest) = first_statement(text);
        channel.status.set(StatusFlags::SERVER_MORE_RESULTS_EXISTS, rest.is_some());
        let result = session.stream(sql, channel);
        rest = rest.filter(|_| result.is_ok());
        channel.status = status(session);
        channel.status.set(StatusFlags::SERVER_MORE_RESULTS_EXISTS, rest.is_some());
        answer(&result, channel)?;
    }
    Ok(())
}

fn answer(result: &Result<Summary>, channel: &mut Channel) -> io::Result<()> {
    match result {
        Ok(summary) => channel.finish(summary),
        Err(error) => channel.error(error),
    }
}

fn run(
    command: u8,
    argument: &[u8],
    statements: &mut Statements,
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
            *statements = Statements::default();
            Ok(Summary::default())
        }
        (EXECUTE, packet) => statements.execute(packet, session, channel),
        (RESET_STATEMENT, id) => statements.reset(id),
        _ => Err(Error::new(Code::UnknownCommand, format!("Unknown command {command}"))),
    }
}

fn status(session: &Session) -> StatusFlags {
    let mut status = StatusFlags::empty();
    status.set(StatusFlags::SERVER_STATUS_AUTOCOMMIT, session.state.variables.autocommit);
    status.set(StatusFlags::SERVER_STATUS_IN_TRANS, session.state.transaction.is_open());
    status
}
