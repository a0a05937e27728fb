name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          # The tests take the first release's Python client from the history.
          fetch-depth: 0
          persist-credentials: false
      # The checks expect Debian 12. They start containers on the runner's engine and call them on
      # loopback, and those mount the checkout and temporary folders by their paths.
      - name: Run .ci/run on Debian 12
        run: |
          docker run --rm --init --network host --workdir "$PWD" \
            --volume "$PWD:$PWD" --volume /tmp:/tmp --volume /var/run/docker.sock:/var/run/docker.sock \
            --volume /usr/bin/docker:/usr/bin/docker:ro \
            --volume /usr/libexec/docker:/usr/libexec/docker:ro \
            --privileged debian:12 bash -c '
              apt-get update && apt-get install -y git &&
              git config --global --add safe.directory "*" && .ci/run'
