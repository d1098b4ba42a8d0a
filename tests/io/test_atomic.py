import os
import subprocess
import sys

import pytest

from sgsym.io.atomic import atomic_file

as_root = pytest.mark.skipif(os.name != "posix" or os.geteuid(), reason="only root can give a file away")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "log").write_text("keep\n")
    return tmp_path / "log"


def test_a_failure_leaves_the_old_file_and_nothing_else(old):
    with pytest.raises(KeyboardInterrupt), atomic_file(old) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert (old.read_text(), list(old.parent.iterdir())) == ("keep\n", [old])


def test_output_to_dev_stdout_appends(old):
    command = [sys.executable, "-m", "sgsym", "filter", "-", "--window", "3", "--degree", "1"]
    with old.open("ab") as log:
        subprocess.run(
            [*command, "--output", "/dev/stdout"], input=b"x,y\n0,0\n1,1\n2,4\n", stdout=log, check=True
        )
    assert old.read_text().startswith("keep\nx,y\n0,")


def test_a_link_to_any_open_file_appends_and_leaves_it_open(old):
    with old.open("a") as log:
        (link := old.with_name("link")).symlink_to(f"/dev/fd/{log.fileno()}")
        with atomic_file(link) as stream:
            stream.write(b"new\n")
        log.write("last\n")
    assert old.read_text() == "keep\nnew\nlast\n"


@as_root
@pytest.mark.parametrize("may_give_away", [True, False])
def test_a_replaced_file_keeps_its_owner_and_mode(may_give_away, old, monkeypatch):
    def forbidden(*_):
        raise PermissionError

    os.chown(old, 1234, 4321)
    old.chmod(0o660)
    if not may_give_away:
        monkeypatch.setattr(os, "chown", forbidden)
    with atomic_file(old) as stream:
        assert os.fstat(stream.fileno()).st_mode & 0o777 == 0o660
        stream.write(b"new")
    status = old.stat()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 4321, 0o660)
    assert (old.read_text(), list(old.parent.iterdir())) == ("new", [old])
