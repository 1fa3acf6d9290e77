//! Lets grpcurl and gRPC's C core (Python, Ruby, C++) call a Unix socket, or a target such as `ipv4:A,B`.
//!
//! They send the path or the list as the `:authority`, and the h2 crate resets every such call. So each
//! authority is overwritten as it passes, with as many plain letters as it had bytes. That is no longer than
//! what the client coded, so our HPACK table still holds whatever the client's does. gRPC never reads it.

const FRAME_HEADER_BYTES: usize = 9;
const HEADERS: u8 = 1;
const CONTINUATION: u8 = 9;
const PADDED_OR_PRIORITY: u8 = 0x28;
const HUFFMAN: u8 = 0x80;
const NAME: &[u8] = b":authority";
/// Where HPACK's static table has that name.
const NAME_INDEX: usize = 1;

/// Follows the frames that a client sends after its preface, however they are cut.
#[derive(Default)]
pub(super) struct AuthorityRewriter {
    header: [u8; FRAME_HEADER_BYTES],
    header_seen: usize,
    payload_left: usize,
    field: Field,
}

/// A position in a block of header fields (RFC 7541, section 6).
#[derive(Clone, Copy, Default)]
enum Field {
    #[default]
    Start,
    /// Within an integer that did not fit in its first byte.
    Integer {
        of: Part,
        value: usize,
        shift: u32,
    },
    /// Before a string.
    Length(Text),
    Inside {
        text: Text,
        left: usize,
    },
    /// The client frames its headers in a way that those clients do not, so they are left alone.
    Unfollowed,
}

/// What an integer stands for.
#[derive(Clone, Copy)]
enum Part {
    Whole,
    NameIndex,
    Length(Text),
}

/// A string, and whether it may be the authority's.
#[derive(Clone, Copy)]
enum Text {
    Name(bool),
    Value(bool),
}

impl AuthorityRewriter {
    pub fn rewrite(&mut self, mut bytes: &mut [u8]) {
        while !bytes.is_empty() {
            if self.payload_left == 0 {
                bytes.split_off_first_mut().into_iter().for_each(|byte| self.take_header(*byte));
                continue;
            }
            let payload = bytes.split_off_mut(..self.payload_left.min(bytes.len())).unwrap_or_default();
            self.payload_left -= payload.len();
            if let [_, _, _, HEADERS | CONTINUATION, ..] = self.header {
                payload.iter_mut().for_each(|byte| self.field = self.field.after(byte));
            }
        }
    }

    fn take_header(&mut self, byte: u8) {
        self.header.get_mut(self.header_seen).into_iter().for_each(|place| *place = byte);
        self.header_seen = (self.header_seen + 1) % FRAME_HEADER_BYTES;
        if let (0, [high, middle, low, kind, flags, ..]) = (self.header_seen, self.header) {
            self.payload_left = u32::from_be_bytes([0, high, middle, low]) as usize;
            if kind == HEADERS {
                self.field = if flags & PADDED_OR_PRIORITY == 0 { Field::Start } else { Field::Unfollowed };
            }
        }
    }
}

impl Field {
    fn after(self, byte: &mut u8) -> Self {
        match self {
            Self::Start => match *byte {
                0x80.. => Part::Whole.begin(*byte, 0x7f),
                0x40.. => Part::NameIndex.begin(*byte, 0x3f),
                0x20.. => Part::Whole.begin(*byte, 0x1f),
                _ => Part::NameIndex.begin(*byte, 0x0f),
            },
            Self::Integer { shift: 22.., .. } | Self::Unfollowed => Self::Unfollowed,
            Self::Integer { of, value, shift } => {
                let value = value + (usize::from(*byte & 0x7f) << shift);
                if *byte < 0x80 { of.end(value) } else { Self::Integer { of, value, shift: shift + 7 } }
            }
            Self::Length(text) => {
                if matches!(text, Text::Value(true)) {
                    *byte &= !HUFFMAN;
                }
                Part::Length(text.provided(*byte & HUFFMAN == 0)).begin(*byte, !HUFFMAN)
            }
            Self::Inside { text: text @ Text::Name(_), left } => {
                text.provided(NAME.iter().rev().nth(left - 1) == Some(byte)).with_left(left - 1)
            }
            Self::Inside { text, left } => {
                if matches!(text, Text::Value(true)) {
                    *byte = b'x';
                }
                text.with_left(left - 1)
            }
        }
    }
}

impl Part {
    fn begin(self, byte: u8, mask: u8) -> Field {
        let value = usize::from(byte & mask);
        if byte & mask == mask { Field::Integer { of: self, value, shift: 0 } } else { self.end(value) }
    }

    fn end(self, value: usize) -> Field {
        match self {
            Self::Whole => Field::Start,
            Self::NameIndex if value == 0 => Field::Length(Text::Name(true)),
            Self::NameIndex => Field::Length(Text::Value(value == NAME_INDEX)),
            Self::Length(text @ Text::Name(_)) => text.provided(value == NAME.len()).with_left(value),
            Self::Length(text) => text.with_left(value),
        }
    }
}

impl Text {
    fn provided(self, condition: bool) -> Self {
        match self {
            Self::Name(authority) => Self::Name(authority && condition),
            Self::Value(authority) => Self::Value(authority && condition),
        }
    }

    fn with_left(self, left: usize) -> Field {
        match (self, left) {
            (Self::Name(authority), 0) => Field::Length(Self::Value(authority)),
            (Self::Value(_), 0) => Field::Start,
            _ => Field::Inside { text: self, left },
        }
    }
}
