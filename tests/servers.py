"""Real counterparts for tests of faults, each on a loopback port or in a folder of the test's own."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest

from etl.store.binaries import Account

PASSWORD = "not-a-secret"


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def program(name, *folders):
    if found := shutil.which(name, path=os.pathsep.join(map(str, folders or os.get_exec_path()))):
        return found
    pytest.skip(f"{name} is not installed")


def certificate(folder, name, subject="/CN=test", names="DNS:localhost,IP:127.0.0.1"):
    """A certificate that is its own authority, with its key beside it."""
    path = folder / f"{name}.crt"
    key = [
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
        "-keyout",
        path.with_suffix(".key"),
    ]
    extra = ["-addext", f"subjectAltName={names}"] if names else []
    command = [program("openssl"), "req", "-x509", *key, "-out", path, "-subj", subject, *extra]
    subprocess.run(command, check=True, capture_output=True)
    return path


@contextmanager
def _folder():
    """A folder that a server can own, outside pytest's, which is closed to other users."""
    with tempfile.TemporaryDirectory(prefix="pentada-test-", dir="/tmp") as name:
        yield Path(name), Account.for_folder(Path(name))


@contextmanager
def _running(account, command, conninfo):
    user = {} if account.is_caller else {"user": account.uid, "group": account.gid, "extra_groups": []}
    with subprocess.Popen(command, cwd="/", stderr=subprocess.DEVNULL, **user) as process:
        try:
            until(lambda: process.poll() is not None or psycopg.pq.PGconn.ping(conninfo.encode()) == 0)
            assert process.poll() is None
            yield
        finally:
            process.send_signal(signal.SIGINT if "postgres" in command[0] else signal.SIGTERM)


@contextmanager
def tls_server():
    """The system's PostgreSQL. Role `owner` may only log in by TLS, and may not create databases."""
    initdb = program(
        "initdb", *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True), "/nonexistent"
    )
    with _folder() as (folder, account):
        authority, port, data = certificate(folder, "server"), free_port(), folder / "data"
        account.take(folder)
        account.run(
            [initdb, "-D", data, "-U", "postgres", "-E", "UTF8", "-N"], check=True, capture_output=True
        )
        (data / "pg_hba.conf").write_text("local all all trust\nhostssl all all 127.0.0.1/32 scram-sha-256\n")
        settings = {
            "ssl": "on",
            "ssl_cert_file": authority,
            "ssl_key_file": folder / "server.key",
            "fsync": "off",
        }
        command = [str(Path(initdb).with_name("postgres")), "-D", data, "-p", str(port), "-h", "127.0.0.1"]
        command += ["-k", folder, *(f"--{name}={value}" for name, value in settings.items())]
        admin = f"host={folder} port={port} user=postgres"
        with _running(account, command, admin):
            with psycopg.connect(admin, autocommit=True) as conn:
                conn.execute(f"CREATE ROLE owner LOGIN PASSWORD '{PASSWORD}'")
                conn.execute("CREATE DATABASE climate OWNER owner")
            url = f"postgresql://owner:{PASSWORD}@localhost:{port}/climate"
            yield SimpleNamespace(url=url, port=port, folder=folder, authority=authority, admin=admin)


@contextmanager
def pgbouncer(server):
    """A pooler before a `tls_server`. Gives the URL of its database for a mode, such as "session"."""
    binary = program("pgbouncer", *os.get_exec_path(), "/usr/sbin")
    with _folder() as (folder, account):
        port, target = free_port(), f"host={server.folder} port={server.port} dbname=climate"
        (folder / "users").write_text(f'"owner" "{PASSWORD}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\nsession = {target} pool_mode=session\ntransaction = {target} pool_mode=transaction\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {folder}/users\n"
        )
        account.take(folder)
        url = f"postgresql://owner:{PASSWORD}@127.0.0.1:{port}/"
        with _running(account, [binary, folder / "pgbouncer.ini"], f"{url}session"):
            yield lambda mode: url + mode


@contextmanager
def small_disk(folder, kilobytes):
    """A file system of that size, mounted on a new folder."""
    folder.mkdir()
    command = [program("mount"), "-t", "tmpfs", "-o", f"size={kilobytes}k", "tmpfs", folder]
    if subprocess.run(command, capture_output=True, check=False).returncode:
        pytest.skip(f"{getpass.getuser()} may not mount a small file system")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
