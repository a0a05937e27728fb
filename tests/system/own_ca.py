"""Certificates made as a user's own CA would make them, with no help from sdmm."""

import shutil
import subprocess
import time

P256 = "ec -pkeyopt ec_paramgen_curve:P-256"


def openssl(folder, command):
    arguments = ["openssl", *command.split()]
    return subprocess.run(arguments, cwd=folder, check=True, capture_output=True, text=True).stdout


def make_ca(folder, key="rsa:2048"):
    folder.mkdir(exist_ok=True)
    new_key = f"-newkey {key} -nodes -keyout ca-key.pem"
    openssl(folder, f"req -x509 {new_key} -subj /CN=example-ca -days 1 -out ca.pem")
    return folder


def issue(ca, folder, subject, days=1, key="rsa:2048", extensions=""):
    folder.mkdir()
    shutil.copy(ca / "ca.pem", folder)
    shutil.copy(ca / "ca-key.pem", folder)
    (folder / "extensions").write_text(f"subjectAltName=IP:127.0.0.1\n{extensions}")
    openssl(folder, f"req -newkey {key} -nodes -keyout key.pem -subj {subject} -out request")
    sign = "x509 -req -in request -CA ca.pem -CAkey ca-key.pem -extfile extensions -out cert.pem"
    openssl(folder, f"{sign} -days {days}")
    if days == 0:
        time.sleep(1.1)  # It is to have expired, and OpenSSL 3.5 will not issue one that has.
    return folder
