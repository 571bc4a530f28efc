# docs/deploy.md says how to build and run this.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS tools
WORKDIR /source
COPY scripts/build scripts/packages.sh scripts/
RUN scripts/build --packages

FROM tools AS build
COPY . .
RUN cmake -S . -B build -G Ninja -DCMAKE_UNITY_BUILD=ON -DIBSE_BUILD_TESTS=OFF && scripts/package

FROM ${BASE}
# The package knows which libraries the programs need.
COPY --from=build /source/build/packages/ibse_*.deb /tmp/
RUN apt-get update \
 && apt-get install -y --no-install-recommends /tmp/ibse_*.deb \
 && rm -rf /tmp/ibse_*.deb /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
 && groupadd --gid 10001 ibse \
 && useradd --uid 10001 --gid 10001 --home-dir /data --shell /usr/sbin/nologin ibse \
 && install -d -o 10001 -g 10001 -m 700 /data
USER 10001:10001
# So the server will not start without TLS and tokens, or else IBSE_INSECURE=1.
ENV IBSE_LISTEN=0.0.0.0:50051 \
    IBSE_HEALTH=127.0.0.1:50052 \
    IBSE_DATA_DIR=/data \
    OPENBLAS_NUM_THREADS=1
VOLUME /data
EXPOSE 50051
HEALTHCHECK --interval=15s --timeout=10s --start-period=10m \
  CMD env -u IBSE_CA_FILE ibse health --server "127.0.0.1:${IBSE_HEALTH##*:}"
ENTRYPOINT ["ibse-server"]
