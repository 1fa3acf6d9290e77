//! Waits for a client's first bytes, which hyper would wait for without end.

use std::{
    io::{self, ErrorKind, IoSlice},
    pin::Pin,
    task::{Context, Poll, ready},
};

use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf};

use super::authority::AuthorityMender;
use crate::net::Socket;

const HTTP2_PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

/// A connection whose client has spoken. Reading it starts again from the first byte.
pub(super) struct Greeted {
    socket: Socket,
    greeting: Bytes,
    mender: Option<AuthorityMender>,
}

impl Greeted {
    /// Reads until HTTP/2's preface is complete, or the bytes are something else.
    pub async fn wait(mut socket: Socket, mend_authority: bool) -> io::Result<Self> {
        let mut greeting = Vec::with_capacity(HTTP2_PREFACE.len());
        while let Some(missing @ [_, ..]) = HTTP2_PREFACE.strip_prefix(greeting.as_slice()) {
            if (&mut socket).take(missing.len() as u64).read_buf(&mut greeting).await? == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        let mender = (mend_authority && greeting == HTTP2_PREFACE).then(AuthorityMender::default);
        Ok(Self { socket, greeting: greeting.into(), mender })
    }
}

impl AsyncRead for Greeted {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if !self.greeting.is_empty() {
            let size = self.greeting.len().min(buffer.remaining());
            buffer.put_slice(&self.greeting.split_to(size));
            return Poll::Ready(Ok(()));
        }
        let start = buffer.filled().len();
        ready!(Pin::new(&mut self.socket).poll_read(context, buffer))?;
        if let Some(mender) = &mut self.mender {
            mender.mend(buffer.filled_mut().split_at_mut(start).1);
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Greeted {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write_vectored(context, parts)
    }

    fn is_write_vectored(&self) -> bool {
        self.socket.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}
