"""The GIL, Ctrl-C and progress."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import hitmiss
from bimodal import Bimodal
from conftest import keys

ENDLESS = "zipf:requests=5e8:objects=100"
PATIENCE = 120


def press_ctrl_c(_: object = None) -> None:
    os.kill(os.getpid(), signal.SIGINT)


def test_other_threads_run_meanwhile(tmp_path: Path) -> None:
    # The replay waits for a Python thread to fill the pipe that it has opened.
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=pipe.write_text, args=["key\n" + "A\n" * 100_000])
    writer.start()
    assert hitmiss.replay(pipe, "lru", 1)["hits"].item() == 99_999
    writer.join()


def test_ctrl_c_stops_the_work_and_keeps_the_old_file(tmp_path: Path) -> None:
    output = tmp_path / "trace.parquet"
    output.write_text("old")
    threading.Timer(0.5, press_ctrl_c).start()
    with pytest.raises(KeyboardInterrupt):
        hitmiss.generate(ENDLESS, output, progress=False)
    assert output.read_text() == "old"


def test_ctrl_c_stops_a_policy_that_never_returns() -> None:
    stopped = threading.Event()

    class Stuck(Bimodal):
        def victim(self, request: hitmiss.Request) -> int:
            try:
                press_ctrl_c()
                while True:
                    pass
            finally:
                stopped.set()

    with pytest.raises(KeyboardInterrupt):
        hitmiss.replay(keys("AB"), Stuck, 1)
    assert stopped.wait(PATIENCE)


def test_ctrl_c_stops_a_call_that_waits_on_a_pipe(tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(KeyboardInterrupt):
        hitmiss.replay(tmp_path / "pipe", progress=press_ctrl_c)
    (tmp_path / "pipe").write_text("")


def test_ctrl_c_stops_the_command(tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "pipe")
    line = [sys.executable, "-m", "hitmiss", "replay", str(tmp_path / "pipe")]
    with subprocess.Popen(line) as child, (tmp_path / "pipe").open("w"):
        child.send_signal(signal.SIGINT)
        assert child.wait(PATIENCE) == -signal.SIGINT


def test_a_function_can_follow_the_progress_and_stop_it() -> None:
    def watch(stage: hitmiss.Stage) -> None:
        if stage.done > 0:
            raise TimeoutError(f"{stage.label} {stage.total}")

    with pytest.raises(TimeoutError, match=r"^generating 500000000$"):
        hitmiss.generate(ENDLESS, progress=watch)
