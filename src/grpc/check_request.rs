//! A `CheckRequest`, read in place. The generated decoder would allocate a string for every id.

use bytes::Bytes;

use super::fields::each_field;
use crate::{
    model::{Action, App, Error, ErrorKind, limits},
    policy::Question,
    wire::{self, Word},
};

const BYTES_PER_CHECK: usize = 128;

/// A request whose items have been counted, but not yet read.
pub(super) struct CheckRequest {
    bytes: Bytes,
    items: usize,
    pub min_revision: u64,
}

/// A `CheckItem`, or the request's defaults for one.
#[derive(Default)]
struct Item<'a> {
    object: &'a str,
    user: &'a str,
    app: i32,
    action: i32,
}

impl CheckRequest {
    pub fn scan(bytes: Bytes) -> Result<Self, Error> {
        let (mut items, mut min_revision) = (0, 0);
        each_field(&bytes, |number, value| {
            match number {
                1 => items += 1,
                5 => min_revision = value.number()?,
                _ => {}
            }
            Ok(())
        })?;
        wire::at_most("checks in a batch", items, limits::CHECKS_PER_BATCH)
            .map_err(|error| error.with_kind(ErrorKind::TooManyEntries))?;
        Ok(Self { bytes, items, min_revision })
    }

    /// From a `StreamChecksRequest`. Protobuf joins the parts of a message that comes more than once.
    pub fn scan_streamed(message: Bytes) -> Result<Self, Error> {
        let mut joined: Option<Vec<u8>> = None;
        each_field(&message, |number, value| {
            if number == 1 {
                joined.get_or_insert_default().extend_from_slice(value.bytes()?);
            }
            Ok(())
        })?;
        Self::scan(joined.ok_or_else(|| Error::invalid("the request is missing"))?.into())
    }

    /// Counted in checks. A message that is long for its items still takes time to read.
    pub fn cost(&self) -> usize {
        self.items.max(self.bytes.len() / BYTES_PER_CHECK)
    }

    pub fn questions(&self) -> Result<Vec<Question<'_>>, Error> {
        let (mut defaults, mut items) = (Item::default(), Vec::with_capacity(self.items));
        each_field(&self.bytes, |number, value| {
            match number {
                1 => items.push(value.bytes()?),
                2 => defaults.user = value.text()?,
                3 => defaults.app = value.number()? as i32,
                4 => defaults.action = value.number()? as i32,
                _ => {}
            }
            Ok(())
        })?;
        App::optional(defaults.app)?;
        Action::optional(defaults.action)?;
        let mut questions = Vec::with_capacity(items.len());
        for (index, bytes) in items.into_iter().enumerate() {
            let question = Item::read(bytes).and_then(|item| item.question(&defaults));
            questions.push(question.map_err(|error| Error::invalid(format!("checks[{index}]: {error}")))?);
        }
        Ok(questions)
    }
}

impl<'a> Item<'a> {
    #[inline]
    fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut item = Self::default();
        each_field(bytes, |number, value| {
            match number {
                1 => item.object = value.text()?,
                2 => item.action = value.number()? as i32,
                3 => item.user = value.text()?,
                4 => item.app = value.number()? as i32,
                _ => {}
            }
            Ok(())
        })?;
        Ok(item)
    }

    #[inline]
    fn question(self, defaults: &Self) -> Result<Question<'a>, Error> {
        let or_default = |own: i32, default: i32| if own == 0 { default } else { own };
        Ok(Question {
            user: wire::id("user", if self.user.is_empty() { defaults.user } else { self.user })?,
            object: wire::id("object", self.object)?,
            app: Word::required(or_default(self.app, defaults.app))?,
            action: Word::required(or_default(self.action, defaults.action))?,
        })
    }
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::wire::{json, pb};

    #[test]
    fn it_knows_every_field() {
        let counts = [json::descriptor::<pb::CheckRequest>(), json::descriptor::<pb::CheckItem>()];
        assert_eq!(counts.map(|message| message.unwrap().fields().len()), [5, 4]);
    }

    #[test]
    fn it_agrees_with_the_generated_decoder_on_joined_and_damaged_messages() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut request = || {
            let mut name = || ["", "a", "é", "doc"][random.usize(..4)].to_owned();
            let (user, own_user, object) = (name(), name(), name());
            let item =
                pb::CheckItem { object, user: own_user, app: random.i32(0..3), action: random.i32(0..3) };
            let checks = vec![item; random.usize(..3)];
            let request = pb::CheckRequest {
                checks,
                user,
                app: random.i32(0..3),
                action: 3,
                min_revision: random.u64(..3),
            };
            let mut bytes = pb::StreamChecksRequest { request: Some(request) }.encode_to_vec();
            let damaged = random.usize(..4 * bytes.len());
            bytes.get_mut(damaged).into_iter().for_each(|byte| *byte = random.u8(..));
            bytes
        };
        let mut taken = 0;
        for _ in 0..5_000 {
            let bytes = [request(), request()].concat();
            let Ok(theirs) = pb::StreamChecksRequest::decode(bytes.as_slice()) else { continue };
            let Ok(ours) = CheckRequest::scan_streamed(bytes.into()) else { continue };
            let Ok(questions) = ours.questions() else { continue };
            let theirs = theirs.request.unwrap();
            assert_eq!((ours.min_revision, questions.len()), (theirs.min_revision, theirs.checks.len()));
            for (question, item) in questions.iter().zip(&theirs.checks) {
                let user = if item.user.is_empty() { &theirs.user } else { &item.user };
                let app = if item.app == 0 { theirs.app } else { item.app };
                let action = if item.action == 0 { theirs.action } else { item.action };
                let read = (question.object, question.user, question.app.number(), question.action.number());
                assert_eq!(read, (&*item.object, &**user, app, action));
                taken += 1;
            }
        }
        assert!(taken > 1_000, "{taken}");
    }
}
