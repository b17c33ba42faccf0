FROM rust:1.100.1-bookworm AS build
WORKDIR /src
COPY . .
# The caches spare a rebuild the minutes that librdkafka and OpenSSL take.
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked && cp target/release/millrace /usr/local/bin/

FROM debian:bookworm-slim
# curl is for the health check.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /usr/local/bin/millrace /usr/local/bin/
USER 10001:10001
# A container's own loopback cannot be reached from outside it.
ENV MILLRACE__MONITOR__LISTEN=0.0.0.0:9464
EXPOSE 9464
HEALTHCHECK --interval=10s --start-period=60s CMD ["curl", "--fail", "--silent", "http://127.0.0.1:9464/readyz"]
ENTRYPOINT ["millrace"]
CMD ["run"]
