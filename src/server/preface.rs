//! Reads a client's HTTP/2 preface before hyper does, since hyper has no timeout for it.

use std::{
    io::{self, ErrorKind, IoSlice},
    pin::Pin,
    task::{Context, Poll, ready},
};

use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf};

use super::authority::AuthorityRewriter;
use crate::net::Socket;

const HTTP2_PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

/// A connection whose first bytes have arrived. Reading it starts again from those.
pub(super) struct Rewound {
    socket: Socket,
    first_bytes: Bytes,
    rewriter: Option<AuthorityRewriter>,
}

impl Rewound {
    /// Reads until HTTP/2's preface is complete, or the bytes are something else.
    pub async fn after_preface(mut socket: Socket, rewrite_authority: bool) -> io::Result<Self> {
        let mut first_bytes = Vec::with_capacity(HTTP2_PREFACE.len());
        while let Some(missing @ [_, ..]) = HTTP2_PREFACE.strip_prefix(first_bytes.as_slice()) {
            if (&mut socket).take(missing.len() as u64).read_buf(&mut first_bytes).await? == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        let rewriter = (rewrite_authority && first_bytes == HTTP2_PREFACE).then(AuthorityRewriter::default);
        Ok(Self { socket, first_bytes: first_bytes.into(), rewriter })
    }
}

impl AsyncRead for Rewound {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if !self.first_bytes.is_empty() {
            let size = self.first_bytes.len().min(buffer.remaining());
            buffer.put_slice(&self.first_bytes.split_to(size));
            return Poll::Ready(Ok(()));
        }
        let start = buffer.filled().len();
        ready!(Pin::new(&mut self.socket).poll_read(context, buffer))?;
        if let Some(rewriter) = &mut self.rewriter {
            rewriter.rewrite(buffer.filled_mut().split_at_mut(start).1);
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Rewound {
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
