//! Values as the binary protocol spells them: a prepared statement's parameters and its rows.

use std::io;

use mysql_common::constants::ColumnType as WireType;
use mysql_common::io::{ParseBuf, WriteMysqlExt};
use mysql_common::proto::MySerialize;
use mysql_common::value::Value as Wire;

use crate::session::execution::constant;
use crate::session::reply::{ColumnType, Row};
use crate::sql::bind::Constant;
use crate::value::{Clock, Collation, DataType, Date, DateTime, NumberText, Time, Value};

/// The bits of a row's NULL flags that come before the first column's.
const RESERVED_BITS: usize = 2;

pub(super) fn write_row(row: &Row, types: &[ColumnType], packet: &mut Vec<u8>) -> io::Result<()> {
    packet.resize(1 + (types.len() + RESERVED_BITS).div_ceil(8), 0);
    for (bit, (value, column_type)) in (RESERVED_BITS..).zip(row.values().zip(types)) {
        match value.map(|text| (text, fixed_form(text, *column_type))) {
            None => packet[1 + bit / 8] |= 1 << (bit % 8),
            Some((_, Some(value))) => value.serialize(packet),
            Some((text, None)) => _ = packet.write_lenenc_str(text)?,
        }
    }
    Ok(())
}

/// `None` for the types that travel as their text.
fn fixed_form(text: &[u8], column_type: ColumnType) -> Option<Wire> {
    let number = || NumberText::scan(text);
    Some(match column_type {
        ColumnType::Integer => Wire::Int(number().leading_integer() as i64),
        ColumnType::Unsigned => Wire::UInt(number().leading_integer() as u64),
        ColumnType::Double => Wire::Double(number().to_f64()),
        ColumnType::Date | ColumnType::DateTime => {
            let moment = DateTime::parse_any_day(text).map_or(DateTime::ZERO, |read| read.value);
            let (date, Clock { hour, minute, second, micro }) =
                (moment.date(), moment.time().clock());
            let (year, month, day) = (date.year() as u16, date.month() as u8, date.day() as u8);
            Wire::Date(year, month, day, hour as u8, minute as u8, second as u8, micro as u32)
        }
        ColumnType::Time => {
            let time = Time::parse(text).map_or(Time(0), |read| read.value);
            let Clock { hour, minute, second, micro } = time.clock();
            let (days, hour) = ((hour / 24) as u32, (hour % 24) as u8);
            Wire::Time(time.0 < 0, days, hour, minute as u8, second as u8, micro as u32)
        }
        ColumnType::Null | ColumnType::Decimal { .. } | ColumnType::Text | ColumnType::Binary => {
            return None;
        }
    })
}

/// The type that a client declares for a parameter.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    wire_type: WireType,
    is_unsigned: bool,
}

impl Declared {
    pub fn read(packet: &mut ParseBuf<'_>) -> Option<Self> {
        let wire_type = packet.checked_eat_u8()?.try_into().ok()?;
        Some(Self { wire_type, is_unsigned: packet.checked_eat_u8()? & 0x80 != 0 })
    }

    /// `None` if the packet is cut short, or holds no value of this type.
    pub fn read_value(self, packet: &mut ParseBuf<'_>) -> Option<Constant> {
        use WireType::*;
        let real = |number: f64| number.is_finite().then(|| constant(number.into()));
        match self.wire_type {
            MYSQL_TYPE_NULL => Some(constant(Value::Null)),
            MYSQL_TYPE_TINY => self.integer(packet.checked_eat(1)?),
            MYSQL_TYPE_SHORT | MYSQL_TYPE_YEAR => self.integer(packet.checked_eat(2)?),
            MYSQL_TYPE_LONG | MYSQL_TYPE_INT24 => self.integer(packet.checked_eat(4)?),
            MYSQL_TYPE_LONGLONG => self.integer(packet.checked_eat(8)?),
            MYSQL_TYPE_FLOAT => real(packet.checked_eat_f32_le()?.into()),
            MYSQL_TYPE_DOUBLE => real(packet.checked_eat_f64_le()?),
            MYSQL_TYPE_DATE | MYSQL_TYPE_DATETIME | MYSQL_TYPE_TIMESTAMP => {
                self.moment(padded(packet)?)
            }
            MYSQL_TYPE_TIME => time(padded(packet)?),
            _ => self.of_bytes(packet.checked_eat_lenenc_str()?),
        }
    }

    /// Drivers send bytes as strings too, so a string that is not UTF-8 is taken for bytes.
    pub fn of_bytes(self, bytes: &[u8]) -> Option<Constant> {
        use WireType::*;
        let collation = match self.wire_type {
            MYSQL_TYPE_DECIMAL | MYSQL_TYPE_NEWDECIMAL => {
                let number = NumberText::scan(bytes).to_decimal()?;
                let data_type =
                    DataType::Decimal { precision: number.digits(), scale: number.scale };
                return Some(Constant { value: number.into(), data_type });
            }
            MYSQL_TYPE_TINY_BLOB
            | MYSQL_TYPE_BLOB
            | MYSQL_TYPE_MEDIUM_BLOB
            | MYSQL_TYPE_LONG_BLOB => Collation::BINARY,
            _ if str::from_utf8(bytes).is_err() => Collation::BINARY,
            _ => Collation::DEFAULT,
        };
        let data_type = DataType::string(collation.char_count(bytes) as u64, collation);
        Some(Constant { value: bytes.into(), data_type })
    }

    fn integer(self, bytes: &[u8]) -> Option<Constant> {
        let is_negative = !self.is_unsigned && *bytes.last()? >= 0x80;
        let number =
            bytes.iter().rfold(-i128::from(is_negative), |sum, &byte| sum << 8 | i128::from(byte));
        Some(constant(i64::try_from(number).map_or(Value::UInt(number as u64), Value::Int)))
    }

    fn moment(self, fields: [u8; 12]) -> Option<Constant> {
        let [low, high, month, day, hour, minute, second, micro @ .., _] = fields;
        let date = Date::any_day(u16::from_le_bytes([low, high]).into(), month.into(), day.into())?;
        if self.wire_type == WireType::MYSQL_TYPE_DATE {
            return Some(Constant { value: date.into(), data_type: DataType::Date });
        }
        let time = clock(hour.into(), minute, second, micro).filter(|_| hour < 24)?;
        let data_type = DataType::DateTime { digits: digits(time) };
        Some(Constant { value: DateTime::new(date, time).into(), data_type })
    }
}

/// The fields of a date or a time, of which a client leaves out the last that are zero.
fn padded(packet: &mut ParseBuf<'_>) -> Option<[u8; 12]> {
    let (mut fields, given) = ([0; 12], packet.checked_eat_u8_str()?);
    fields.get_mut(..given.len())?.copy_from_slice(given);
    Some(fields)
}

fn time(fields: [u8; 12]) -> Option<Constant> {
    let [is_negative, a, b, c, d, hour, minute, second, micro @ ..] = fields;
    let hours = i64::from(u32::from_le_bytes([a, b, c, d])) * 24 + i64::from(hour);
    let span = clock(hours, minute, second, micro)?;
    let time = Time::clamped(if is_negative == 0 { span.0 } else { -span.0 }.into());
    Some(Constant { value: time.into(), data_type: DataType::Time { digits: digits(time) } })
}

fn clock(hour: i64, minute: u8, second: u8, micro: [u8; 4]) -> Option<Time> {
    let micro = Some(u32::from_le_bytes(micro).into()).filter(|micro| *micro < 1_000_000)?;
    Clock { hour, minute: minute.into(), second: second.into(), micro }.to_time()
}

fn digits(time: Time) -> u8 {
    if time.digits() == 0 { 0 } else { 6 }
}
