"""What is special on Windows: code pages, paths, and files that another program holds open."""

import errno
import io
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import covpath
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from covpath._cli import main
from covpath._results.storage import check_replaceable

from benchmarks.tall import write_h5ad

# No code page has all three.
NAMES = ["άγχος", "睡眠质量", "größe"]
RNG = np.random.default_rng(1)
FRAME = pd.DataFrame(RNG.normal(size=(60, 3)) + 2 * RNG.normal(size=(60, 1)), columns=NAMES)
EDGES = covpath.fit_precision(data=FRAME, rho=0.1).edges()
COMMAND = [sys.executable, "-m", "covpath"]
FIT = ["my data.csv", "--rho", "0.1"]
windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows has this")
code_pages = pytest.mark.parametrize("page", ["cp1252", "cp932"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (place := tmp_path / "μελέτες & 我的 研究 (1)").mkdir()
    monkeypatch.chdir(place)
    FRAME.to_csv("my data.csv", index=False)
    return place


def redirected(page, *command):
    """Windows gives a redirected stream its code page, which this variable imitates."""
    with open("out", "wb") as out, open("err", "wb") as err:
        environment = os.environ | {"PYTHONIOENCODING": page}
        process = subprocess.run(command, input=b"", stdout=out, stderr=err, env=environment)
    return process.returncode, Path("out").read_bytes(), Path("err").read_bytes()


def assert_has_the_edges(file, names=NAMES):
    found, own = pd.read_csv(file), dict(zip(NAMES, names, strict=True))
    assert len(found) == 3
    assert found[["from", "to"]].values.tolist() == [[own[a], own[b]] for a, b, _ in EDGES]
    assert found["partial_correlation"].to_numpy() == pytest.approx(EDGES["weight"], abs=1e-9)


@code_pages
def test_a_redirected_summary_escapes_what_its_code_page_lacks(page):
    status, out, err = redirected(page, *COMMAND, *FIT)
    assert (status, err) == (0, b"")
    assert all(name.encode(page, "backslashreplace") in out for name in NAMES)
    status, _, err = redirected(page, *COMMAND, "质量.csv")
    assert status == 2
    assert "质量.csv: No such file".encode(page, "backslashreplace") in err


@code_pages
def test_a_redirected_table_is_utf_8_in_any_code_page(page):
    _, out, _ = redirected(page, *COMMAND, *FIT, "--edges", "-")
    assert_has_the_edges(io.BytesIO(out))
    assert b"\r" not in out


@code_pages
def test_results_and_progress_print_in_any_code_page(page):
    script = """
import covpath
data = covpath.datasets.senate()[:, 1:9]
chosen = covpath.select_stars(data, 4, seed=1, progress=True)
print(data, chosen, chosen.path, chosen.solution, covpath.bootstrap_edges(data, 4, seed=1))
print(covpath.centrality_stability(data, 10, seed=1))
"""
    status, out, err = redirected(page, sys.executable, "-c", script)
    assert status == 0, err
    assert b"converged" in out
    assert b"0/4" in err
    assert b"\\u" not in err


@windows
@pytest.mark.parametrize("page", ["1252", "932"])
@pytest.mark.parametrize("flags", [[], ["--edges", "-"]], ids=["summary", "table"])
def test_a_console_shows_every_name(page, flags):
    reader = [sys.executable, Path(__file__).with_name("console.py"), page, "screen"]
    own_console = {"creationflags": subprocess.CREATE_NO_WINDOW, "capture_output": True}
    process = subprocess.run([*reader, *COMMAND, *FIT, *flags], input=b"", **own_console)
    assert process.returncode == 0, process.stderr
    screen = Path("screen").read_text("utf-8")
    assert all(name in screen for name in NAMES), screen


def test_a_program_without_standard_streams_can_ask_for_progress(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert covpath.path(data=FRAME, progress=True)[-1].n_edges == 3


def test_a_table_in_code_page_932_is_read_by_name(capsys):
    # The second bytes of these characters are a backslash and a bar.
    names = ["表現", "ポイント", "睡眠"]
    FRAME.set_axis(names, axis=1).to_csv("my data.csv", index=False, encoding="cp932")
    main(FIT)
    assert "--encoding" in capsys.readouterr().err
    assert main([*FIT, "--encoding", "cp932", "--edges", "edges.csv"]) == 0
    assert_has_the_edges("edges.csv", names)


def write_market(file):
    with open(file, "wb") as stream:
        scipy.io.mmwrite(stream, scipy.sparse.coo_matrix(FRAME.T.to_numpy()), precision=17)
    Path("features.tsv").write_text("".join(f"{name}\n" for name in NAMES), "utf-8")


WRITERS = {
    "csv": lambda file: FRAME.to_csv(file, index=False),
    "xlsx": lambda file: FRAME.to_excel(file, index=False),
    "parquet": lambda file: Path(file).write_bytes(FRAME.to_parquet()),
    "h5ad": lambda file: write_h5ad(Path(file), FRAME.to_numpy(), NAMES),
    "mtx": write_market,
}


@pytest.mark.parametrize("form", WRITERS)
def test_any_path_is_read_and_let_go(folder, form):
    WRITERS[form](file := str(folder / f"δ 表.{form}"))
    flags = ["--transpose"] if form == "mtx" else []
    assert main([file, *flags, "--rho", "0.1", "--edges", str(folder / "ε 边.csv")]) == 0
    assert_has_the_edges("ε 边.csv")
    # Windows would refuse this if the file were still open.
    os.remove(file)


def test_the_command_writes_to_any_path(folder):
    outputs = {"--edges": "ε 边.csv", "--save": "ε 边.npz", "--plot": "ε 边.png"}
    flags = [word for flag, name in outputs.items() for word in (flag, folder / name)]
    status, _, err = redirected("cp1252", *COMMAND, *FIT, *flags)
    assert status == 0, err
    assert_has_the_edges("ε 边.csv")
    assert covpath.load("ε 边.npz")[0].names == NAMES
    assert Path("ε 边.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def held(monkeypatch):
    """Has another program hold a file open. Where that locks nothing, the refusal is imitated."""

    def refuse(*_):
        raise OSError(errno.EACCES, "Access is denied")

    @contextmanager
    def hold(file):
        Path(file).write_text("old")
        script = f"import sys; held = open({file!r}); print(flush=True); sys.stdin.read()"
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        with (
            subprocess.Popen([sys.executable, "-c", script], **pipes) as program,
            monkeypatch.context() as patch,
        ):
            assert program.stdout.readline()
            if sys.platform != "win32":
                patch.setattr(os, "replace", refuse)
            yield

    return hold


@pytest.mark.parametrize(
    ("flag", "file"), [("--edges", "e.csv"), ("--save", "f.npz"), ("--plot", "p.png")]
)
def test_an_output_that_is_held_open_is_named_and_kept(held, capsys, flag, file):
    with held(file):
        assert main([*FIT, flag, file]) == 2
    assert f"error: {file}: it is open in another program" in capsys.readouterr().err
    assert Path(file).read_text() == "old"
    assert sorted(os.listdir()) == sorted([file, "my data.csv"])


def test_an_output_that_is_held_open_is_refused_before_any_is_written(held):
    with held("e.csv"):
        assert main([*FIT, "--save", "fit.npz", "--edges", "e.csv"]) == 2
    assert not os.path.exists("fit.npz")


def test_a_file_that_is_held_for_a_moment_is_saved(held, monkeypatch):
    fit, holder = covpath.path(data=FRAME), held("fit.npz")
    holder.__enter__()
    monkeypatch.setattr("time.sleep", lambda pause: pause and holder.__exit__(None, None, None))
    fit.save("fit.npz")
    assert len(covpath.load("fit.npz")) == len(fit)


def test_an_output_is_checked_without_a_change(held):
    with held("e.csv"), pytest.raises(PermissionError, match=r"another program.*e\.csv"):
        check_replaceable("e.csv")
    for file in ("e.csv", "new.csv", os.devnull):
        check_replaceable(file)
    assert Path("e.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["e.csv", "my data.csv"]


@pytest.mark.parametrize("write", [check_replaceable, covpath.path(np.eye(2)).save])
def test_a_folder_is_no_output(folder, write):
    with pytest.raises(IsADirectoryError):
        write(folder)


@windows
def test_a_read_only_file_is_kept():
    Path("fit.npz").write_text("old")
    os.chmod("fit.npz", 0o400)
    with pytest.raises(PermissionError, match=r"read-only.*fit\.npz"):
        covpath.path(data=FRAME).save("fit.npz")
    assert Path("fit.npz").read_text() == "old"
