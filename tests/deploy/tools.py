"""Runs outside tools. Whatever they make in Docker has this run's name in its own."""

import json
import os
import secrets
import subprocess
import time

import harness
import pytest

RUN = f"sdmmtest{secrets.token_hex(4)}"


def attempt(*command, env=None, **options):
    """Runs without the caller's settings, which could point at a real deployment."""
    ours = ("SDMM_", "COMPOSE_", "PYTHONPATH")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    options = {"capture_output": True, "text": True, "input": "", "timeout": 600, **options}
    return subprocess.run(list(map(str, command)), env=inherited | (env or {}), **options)


def output(*command, **options):
    done = attempt(*command, **options)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


def works(*command):
    try:
        return attempt(*command, timeout=30).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def skip_unless_required(reason):
    (pytest.fail if os.environ.get("TEST_DOCKER_REQUIRED") else pytest.skip)(reason)


def wait_until(condition):
    """With a longer pause than the harness's, since asking Docker takes a process each time."""
    return harness.wait_until(lambda: condition() or time.sleep(0.5))


def docker(*arguments, **options):
    return output("docker", *arguments, **options)


def inspect(container):
    return json.loads(docker("inspect", container))[0]
