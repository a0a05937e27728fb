# One image for the worker, the coordinator and the command line. Build it from the top folder:
#   docker build -f docker/Dockerfile -t sdmm .
ARG BASE_IMAGE=debian:12-slim

# With PREBUILT set, this stage only passes on what scripts/package made. Docker's classic builder
# runs every stage, so the choice is made within one.
FROM ${BASE_IMAGE} AS build
ARG PREBUILT=
WORKDIR /src
COPY scripts/packages/build.txt scripts/packages/package.txt /tmp/
RUN [ -n "$PREBUILT" ] || { \
      apt-get update && cat /tmp/build.txt /tmp/package.txt | DEBIAN_FRONTEND=noninteractive \
        xargs apt-get install -y --no-install-recommends; }
COPY . .
RUN [ -n "$PREBUILT" ] || { cmake -B build -G Ninja -DSDMM_BUILD_TESTS=OFF && scripts/package --no-wheels; }

FROM ${BASE_IMAGE}
COPY --from=build /src/build/packages/sdmm_*.deb /tmp/
# A new volume takes the owner of the folder that it is mounted on.
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends /tmp/sdmm_*.deb openssl \
 && apt-get clean && rm -rf /tmp/sdmm_*.deb /var/lib/apt/lists/* \
 && groupadd --gid 10001 sdmm && useradd --uid 10001 --gid sdmm --no-log-init --shell /usr/sbin/nologin sdmm \
 && install -d -o sdmm -g sdmm /etc/sdmm/tls /var/lib/sdmm/requests /var/lib/sdmm/issued \
      /var/lib/sdmm/authority /var/lib/sdmm/authority/client /var/lib/sdmm/authority/coordinator
COPY docker/bin /usr/local/bin
USER 10001:10001
ENV SDMM_LISTEN=0.0.0.0:7001 SDMM_TLS_DIR=/etc/sdmm/tls
HEALTHCHECK --interval=10s --timeout=10s --start-period=2m CMD ["sdmm-healthcheck"]
CMD ["sdmm-worker"]
