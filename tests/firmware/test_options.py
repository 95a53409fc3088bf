"""How the command line reaches a board, and what it says when it cannot."""

import pytest
import typer

from standoff.cli.commands import COMMANDS, application
from standoff.examples import example_path
from standoff.targets.boards import BOARDS
from support import PAIRS, in_process

PAIR = PAIRS / "trail-40m.toml"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_with_a_target_has_the_time_out(name):
    command = typer.main.get_command(application([name])).commands[name]
    options = {option for parameter in command.params for option in parameter.opts}
    assert "--json" in options
    assert ("--on" in options) == ("--link-timeout" in options)


@pytest.mark.parametrize(
    "command",
    [("assess", PAIR), ("avoid", PAIR), ("simulate", example_path("safe"))],
    ids=lambda command: command[0],
)
def test_silent_line_is_given_up_after_the_time_out(command):
    done = in_process(*command, "--on", "loop://", "--link-timeout", 0.05)
    assert (done.returncode, done.stderr) == (2, "--on: the board did not answer within 0.05 s.\n")


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf", "1e9"])
def test_time_out_that_is_no_sensible_time_is_refused(seconds):
    done = in_process("assess", PAIR, "--link-timeout", seconds)
    assert done.returncode == 2
    assert "--link-timeout must be from 0.001 to 86400 seconds" in done.stderr


@pytest.mark.parametrize(
    ("board", "package"), [("leon3", "gcc-sparc64-linux-gnu"), ("riscv32", "qemu-system-misc")]
)
def test_each_missing_emulator_names_its_own_packages(board, package, monkeypatch):
    monkeypatch.setenv("PATH", "")
    done = in_process("assess", PAIR, "--on", f"qemu:{board}")
    assert done.returncode == 2
    assert package in done.stderr.partition("apt install")[2]


def test_unknown_board_is_answered_with_the_known_ones():
    done = in_process("assess", PAIR, "--on", "qemu:leon2")
    assert done.returncode == 2
    assert all(board in done.stderr for board in BOARDS)
