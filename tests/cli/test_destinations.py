"""Output never destroys what a redirection, a link or a read-only file held."""

import os
import subprocess
from pathlib import Path

import pytest

SITES = "x\n-1\n0\n1\n"
RESULT = "f1,f2\n1,-1\n1,0\n1,1\n"


def write(mrts, destination, status=0):
    return mrts.run("basis", "-", "-k", 2, "-o", destination, stdin=SITES, status=status)


@pytest.mark.parametrize(
    ("name", "redirection"),
    [("/dev/stdout", ">>"), ("/dev/fd/3", "3>>"), ("/proc/self/fd/3", "3>>"), ("link", ">>")],
)
def test_a_redirection_keeps_what_it_had(mrts, name, redirection):
    Path("log").write_text("before\n")
    os.symlink("/dev/fd/1", "link")
    command = f'"$0" basis - -k 2 -o {name} {redirection} log'
    subprocess.run(["sh", "-c", command, mrts.path], input=SITES, text=True, check=True)
    assert Path("log").read_text() == "before\n" + RESULT
    assert Path("link").is_symlink()


def test_a_dangling_link_gets_its_file(mrts):
    Path("folder").mkdir()
    os.symlink("target.csv", "folder/second")
    os.symlink("folder/second", "first")
    write(mrts, "first")
    assert Path("folder/target.csv").read_text() == RESULT
    assert Path("first").is_symlink()
    os.symlink("loop", "loop")
    assert "symbolic links" in write(mrts, "loop", status=1).stderr


def test_a_read_only_file_is_refused(mrts):
    Path("kept").write_text("before")
    Path("kept").chmod(0o444)
    assert "read-only" in write(mrts, "kept", status=1).stderr
    assert Path("kept").read_text() == "before"


def test_hard_links_stay_one_file(mrts):
    Path("one").write_text("something longer than the result")
    os.link("one", "other")
    mrts.run("basis", "-", "-k", 9, "-o", "one", stdin=SITES, status=1)
    assert Path("other").read_text().startswith("something")
    write(mrts, "one")
    assert Path("other").read_text() == RESULT
    assert sorted(os.listdir()) == ["one", "other"]


def test_the_owner_and_the_mode_stay(mrts):
    if os.geteuid() != 0:
        pytest.skip("only the superuser can give a file away")
    Path("theirs").write_text("before")
    os.chown("theirs", 1234, 2345)
    Path("theirs").chmod(0o640)
    write(mrts, "theirs")
    status = os.stat("theirs")
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 2345, 0o640)
