FROM rust:1.95-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo install --locked --path . --root /installed \
    && mkdir /installed/state

# The C library and the public certificate authorities, with no shell.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /installed/bin/sidegate /usr/local/bin/sidegate
COPY --from=build --chown=65532:65532 /installed/state /var/lib/sidegate
USER 65532:65532
WORKDIR /var/lib/sidegate
# On this address the server refuses to start without tokens.
ENV SIDEGATE_LISTEN=0.0.0.0:50051
EXPOSE 50051
ENTRYPOINT ["/usr/local/bin/sidegate"]
CMD ["serve"]
