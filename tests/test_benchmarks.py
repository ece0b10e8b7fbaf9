"""The benchmark command and its table. No test here depends on how long anything takes."""

import csv
import importlib
import os
import subprocess
import sys
from unittest import mock

import pytest

from benchmarks import NAMES, network, products
from benchmarks.__main__ import main
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.meter import Meter


@pytest.fixture
def benchmark(tmp_path, capsys):
    """Runs the command, and gives its status, its screen and the rows of its file."""

    def run(*arguments):
        table = tmp_path / "table.csv"
        places = ["--keep", tmp_path, "--output", table, "--reference", tmp_path / "absent"]
        with mock.patch.dict(os.environ), mock.patch("compileall.compile_dir"):
            status = main([*arguments, *map(str, places)])
        with table.open(encoding="utf-8") as file:
            return status, capsys.readouterr().out, {row["what"]: row for row in csv.DictReader(file)}

    return run


def test_every_benchmark_loads():
    assert all(callable(importlib.import_module(f"benchmarks.{name}").measure) for name in NAMES)


def test_the_table_judges_goals_and_tells_what_could_not_be_measured(benchmark, monkeypatch):
    def broken(bench):
        yield Figure("quick", 9.5, "s", Goal(most=10), "another: 20 s")
        yield Figure("slow", 1500, "rows/s", Goal(2000))
        raise RuntimeError("the disk is full")

    monkeypatch.setattr(network, "measure", broken)
    status, screen, rows = benchmark("hazards", "network")
    assert status == 1
    assert list(rows["quick"].values())[:-1] == [
        "network",
        "quick",
        "9.5 s",
        "<= 10 s",
        "met",
        "another: 20 s",
    ]
    assert (rows["slow"]["goal"], rows["slow"]["result"]) == (">= 2,000 rows/s", "MISSED")
    assert "the disk is full" in rows["the other figures"]["result"]
    assert "rain_rio_bangu_15min.csv.gz is missing" in rows["every figure"]["result"]
    assert "1 met, 1 missed, 2 not measured" in screen


def test_tenfold_builds_on_the_figures_of_an_earlier_command(benchmark, monkeypatch):
    def main_job(home, stations):
        yield Figure("backfill", stations**2 / 1000, "s", Goal(most=300))
        yield Figure("memory", 600 + stations / 100, "MB")

    monkeypatch.setattr(network, "measure", lambda bench: main_job(None, 356))
    monkeypatch.setattr(products, "queries", lambda home: [Figure("query", 1, "ms")])
    assert benchmark("network", "products")[0] == 0
    monkeypatch.delattr(network, "measure")
    monkeypatch.setattr(network, "main_job", main_job)
    status, _, rows = benchmark("tenfold")
    assert (status, rows["backfill"]["result"], rows["memory"]["result"]) == (0, "MISSED", "met")
    assert rows["backfill"]["peer"] == "100.00 x the 127 s of 356 stations"


def test_a_real_benchmark_runs_small_and_a_missing_peer_is_named(benchmark, monkeypatch):
    monkeypatch.setattr("benchmarks.spi.installed", lambda package: None)
    status, _, rows = benchmark("--small", "spi")
    assert (status, rows["gamma SPI, a value"]["measured"][-3:]) == (0, " ns")
    assert rows["gamma SPI, speed over that of xclim"]["result"] == "NOT MEASURED: xclim is not installed"


def test_the_meter_sees_a_workers_memory(tmp_path):
    worker = [sys.executable, "-Sc", "held = b'x' * 60_000_000; print(flush=True); input()"]
    shell = ["sh", "-c", '"$@"; true', "sh", *worker]
    with subprocess.Popen(shell, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as command:
        command.stdout.readline()
        meter = Meter(command.pid, tmp_path / "no server")
        meter.read()
        command.communicate(b"\n")
    assert 60 < meter.python_mb < 120
    assert meter.server_mb == 0
