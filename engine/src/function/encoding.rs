//! Functions that spell bytes and numbers in other ways, and digests.

use std::hash::{BuildHasher, RandomState};
use std::net::Ipv4Addr;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use md5::{Digest, Md5};
use sha2::{Sha224, Sha256, Sha384, Sha512};

use super::Parameter::{Any, Bytes, Integer, Text};
use super::builtin::returns::{bigint, int, varchar};
use super::builtin::{Builtin, Call, Shape, ok};
use crate::error::Result;
use crate::value::{Collation, DataType, Value};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("ascii", &[Bytes], int, |c| {
        ok(i64::from(c.bytes(0).first().copied().unwrap_or(0)))
    }),
    Builtin::new("ord", &[Text], bigint, ord),
    Builtin::new("char", &[Integer], |s| binary(4 * s.arguments.len() as u64), characters)
        .repeating(1)
        .taking_nulls(),
    Builtin::new("hex", &[Any], |s| spelled(s, 8), hex),
    Builtin::new(
        "unhex",
        &[Bytes],
        |s| binary(s.chars(0).div_ceil(2)),
        |c| ok(from_hex(c.bytes(0))),
    ),
    Builtin::new("bin", &[Bytes], varchar::<64>, |c| ok(convert_base(c.bytes(0), 10, 2))),
    Builtin::new("oct", &[Bytes], varchar::<64>, |c| ok(convert_base(c.bytes(0), 10, 8))),
    Builtin::new("conv", &[Bytes, Integer, Integer], varchar::<65>, |c| {
        ok(convert_base(c.bytes(0), c.integer(1), c.integer(2)))
    }),
    Builtin::new("to_base64", &[Bytes], |s| spelled(s, 6), to_base64),
    Builtin::new("from_base64", &[Bytes], |s| binary(s.chars(0)), from_base64),
    Builtin::new("inet_aton", &[Bytes], bigint, inet_aton),
    Builtin::new("inet_ntoa", &[Integer], varchar::<15>, inet_ntoa),
    Builtin::new(
        "crc32",
        &[Bytes],
        |_| DataType::Int { bytes: 4, unsigned: true },
        |c| ok(i64::from(crc32fast::hash(c.bytes(0)))),
    ),
    Builtin::new("md5", &[Bytes], varchar::<32>, digest::<Md5>).heavy(),
    Builtin::new("sha1", &[Bytes], varchar::<40>, sha1).heavy(),
    Builtin::new("sha", &[Bytes], varchar::<40>, sha1).heavy(),
    Builtin::new("sha2", &[Bytes, Integer], varchar::<128>, sha2).heavy(),
    Builtin::new("uuid", &[], varchar::<36>, uuid).volatile(),
];

const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

fn binary(bytes: u64) -> DataType {
    DataType::string(bytes, Collation::BINARY)
}

/// Text of up to `factor` characters for each of the argument's.
fn spelled(shape: &Shape, factor: u64) -> DataType {
    DataType::string((shape.chars(0) * factor).max(16), Collation::DEFAULT)
}

fn ord(call: &mut Call) -> Result<Value> {
    let first = call.collation.charset().encode(call.collation.prefix(call.bytes(0), 1));
    ok(first.iter().fold(0i64, |code, &byte| code << 8 | i64::from(byte)))
}

fn characters(call: &mut Call) -> Result<Value> {
    let mut bytes = Vec::new();
    for code in call.arguments.iter().filter(|code| !code.is_null()) {
        let code = code.to_i64() as u32;
        bytes.extend(&code.to_be_bytes()[(code.leading_zeros() as usize / 8).min(3)..]);
    }
    ok(bytes)
}

/// The bytes that hexadecimal digits spell. An odd one out stands alone at the start.
pub(crate) fn from_hex(digits: &[u8]) -> Option<Vec<u8>> {
    let byte = |pair: &[u8]| {
        pair.iter()
            .try_fold(0, |byte, &digit| Some(byte << 4 | char::from(digit).to_digit(16)? as u8))
    };
    digits.rchunks(2).rev().map(byte).collect()
}

fn hex(call: &mut Call) -> Result<Value> {
    match call.arguments[0] {
        Value::Str(text) => {
            let bytes = call.collation.charset().encode(text);
            call.build(2 * bytes.len(), || hex::encode_upper(&bytes).into_bytes())
        }
        Value::Double(number) => ok(format!(
            "{:X}",
            (number.round() as i128).clamp(i64::MIN.into(), u64::MAX.into()) as u64
        )),
        Value::Date(_) | Value::DateTime(_) | Value::Time(_) => {
            ok(hex::encode_upper(call.arguments[0].to_bytes()))
        }
        _ => ok(format!("{:X}", call.bits(0))),
    }
}

/// A negative base takes the number as signed.
fn convert_base(text: &[u8], from: i64, to: i64) -> Option<Vec<u8>> {
    let (from_base, to_base) = (from.unsigned_abs(), to.unsigned_abs());
    if text.is_empty() || ![from_base, to_base].iter().all(|base| (2..=62).contains(base)) {
        return None;
    }
    let text = text.trim_ascii_start();
    let digits = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    let digit = |&byte: &u8| {
        let byte = if from_base <= 36 { byte.to_ascii_uppercase() } else { byte };
        DIGITS[..from_base as usize].iter().position(|&known| known == byte)
    };
    let add = |sum: i128, digit| (sum * i128::from(from_base) + digit as i128).min(1 << 64);
    let magnitude = digits.iter().map_while(digit).fold(0, add);
    let number = match if text.starts_with(b"-") { -magnitude } else { magnitude } {
        signed if from < 0 => signed.clamp(i64::MIN.into(), i64::MAX.into()) as u64,
        _ if magnitude == 1 << 64 => u64::MAX,
        unsigned => unsigned as u64,
    };
    let is_negative = to < 0 && (number as i64) < 0;
    let first = if is_negative { number.wrapping_neg() } else { number };
    let rests =
        std::iter::successors(Some(first), |rest| Some(rest / to_base).filter(|&rest| rest > 0));
    let mut spelled: Vec<_> = rests.map(|rest| DIGITS[(rest % to_base) as usize]).collect();
    spelled.extend(is_negative.then_some(b'-'));
    spelled.reverse();
    Some(spelled)
}

fn to_base64(call: &mut Call) -> Result<Value> {
    let text = STANDARD.encode(call.bytes(0));
    call.build(text.len(), || text.as_bytes().chunks(76).collect::<Vec<_>>().join(&b'\n'))
}

fn from_base64(call: &mut Call) -> Result<Value> {
    let text: Vec<_> =
        call.bytes(0).iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    ok(STANDARD.decode(text).ok())
}

/// A short address such as `127.1` has zeros before its last part.
fn inet_aton(call: &mut Call) -> Result<Value> {
    let part = |part: &str| part.parse::<u8>().ok().filter(|_| !part.starts_with('+'));
    let parts: Option<Vec<u8>> = call.text(0).split('.').map(part).collect();
    let address = parts.filter(|parts| parts.len() <= 4).and_then(|parts| {
        let (last, leading) = parts.split_last()?;
        let mut bytes = [0, 0, 0, *last];
        bytes[..leading.len()].copy_from_slice(leading);
        Some(i64::from(u32::from_be_bytes(bytes)))
    });
    ok(address)
}

fn inet_ntoa(call: &mut Call) -> Result<Value> {
    ok(u32::try_from(call.integer(0)).ok().map(|address| Ipv4Addr::from(address).to_string()))
}

fn lower_hex(bytes: &[u8]) -> Result<Value> {
    ok(hex::encode(bytes))
}

fn digest<D: Digest>(call: &mut Call) -> Result<Value> {
    lower_hex(&D::digest(call.bytes(0)))
}

fn sha1(call: &mut Call) -> Result<Value> {
    lower_hex(&<sha1::Sha1 as sha1::Digest>::digest(call.bytes(0)))
}

fn sha2(call: &mut Call) -> Result<Value> {
    match call.integer(1) {
        224 => digest::<Sha224>(call),
        0 | 256 => digest::<Sha256>(call),
        384 => digest::<Sha384>(call),
        512 => digest::<Sha512>(call),
        _ => Ok(Value::Null),
    }
}

/// A random UUID, of version 4.
fn uuid(_: &mut Call) -> Result<Value> {
    let [high, low] = [0, 1].map(|half| RandomState::new().hash_one(half));
    let (time, version) = (high >> 32, high & 0xfff | 0x4000);
    let (middle, variant) = (high >> 16 & 0xffff, low >> 48 & 0x3fff | 0x8000);
    ok(format!("{time:08x}-{middle:04x}-{version:04x}-{variant:04x}-{:012x}", low << 16 >> 16))
}
