//! Reading a protobuf message field by field, without copying.

use prost::encoding::{WireType, decode_key, decode_varint};

use crate::model::Error;

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Number(u64),
    Bytes(&'a [u8]),
    /// Of fixed width, as none of our fields is.
    Other,
}

/// Calls `visit` with each field's number and value.
#[inline]
pub(super) fn each_field<'a>(
    mut bytes: &'a [u8],
    mut visit: impl FnMut(u32, Value<'a>) -> Result<(), Error>,
) -> Result<(), Error> {
    while !bytes.is_empty() {
        let (number, value) = next_field(&mut bytes).ok_or_else(malformed)?;
        visit(number, value)?;
    }
    Ok(())
}

#[inline]
fn next_field<'a>(bytes: &mut &'a [u8]) -> Option<(u32, Value<'a>)> {
    let (number, wire_type) = decode_key(bytes).ok()?;
    let value = match wire_type {
        WireType::LengthDelimited => {
            let length = usize::try_from(decode_varint(bytes).ok()?).ok()?;
            Value::Bytes(bytes.split_off(..length)?)
        }
        WireType::Varint => Value::Number(decode_varint(bytes).ok()?),
        WireType::SixtyFourBit => bytes.split_off(..8).map(|_| Value::Other)?,
        WireType::ThirtyTwoBit => bytes.split_off(..4).map(|_| Value::Other)?,
        WireType::StartGroup | WireType::EndGroup => return None,
    };
    Some((number, value))
}

impl<'a> Value<'a> {
    #[inline]
    pub fn number(self) -> Result<u64, Error> {
        if let Self::Number(number) = self { Ok(number) } else { Err(malformed()) }
    }

    #[inline]
    pub fn bytes(self) -> Result<&'a [u8], Error> {
        if let Self::Bytes(bytes) = self { Ok(bytes) } else { Err(malformed()) }
    }

    #[inline]
    pub fn text(self) -> Result<&'a str, Error> {
        str::from_utf8(self.bytes()?).map_err(|_| Error::invalid("a string in the message is not UTF-8"))
    }
}

#[cold]
fn malformed() -> Error {
    Error::invalid("the message is not valid protobuf")
}
