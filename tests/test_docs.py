"""The examples in the README and the manual run, a page at a time, and links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import covpath
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"python": [sys.executable], "r": ["Rscript"], "shell": ["bash", "-e"]}


def code(page, language):
    return "\n".join(
        re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    )


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in RUNNERS if code(page, language)],
    ids=lambda value: getattr(value, "name", value),
)
def test_examples_run(page, language, tmp_path):
    if language == "shell" and sys.platform == "win32":
        pytest.skip("Windows resolves bash to the launcher of WSL")
    (tmp_path / "example").write_text(code(page, language), "utf-8")
    covpath.datasets.senate().to_pandas().to_csv(tmp_path / "votes.csv", index=False)
    tools = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        [*RUNNERS[language], "example"],
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "Agg", "PATH": tools},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_reference_gives_the_cores_defaults():
    text = (ROOT / "docs/reference.md").read_text("utf-8")
    documented = dict(re.findall(r"^\| `(\w+)` \| `([^`]+)` \|", text, re.M))
    defaults = {
        name: value for name, value in covpath._engine.DEFAULTS.items() if value is not None
    }
    del defaults["cores"]
    assert {name: eval(documented[name]) for name in defaults} == defaults


def test_the_estimator_for_bootnet_gives_qgraphs_network(r):
    """bootnet and NetworkComparisonTest pass a data frame first, and can add ``verbose``."""
    text = (ROOT / "docs/migrating.md").read_text("utf-8")
    (estimator,) = re.findall(r"^covpath_network <- .*?^}", text, re.M | re.S)
    ours, theirs = r(f"""
        {estimator}
        items <- psych::bfi[1:500, 1:10]
        ours <- do.call(covpath_network, list(items, gamma = 0.25, verbose = FALSE))
        stopifnot(is.matrix(ours), identical(dimnames(ours), list(names(items), names(items))))
        items <- na.omit(items)
        arguments <- list(cor(items), nrow(items), 0.25, threshold = FALSE, thr = 1e-10)
        c(ours, suppressWarnings(do.call(qgraph::EBICglasso, arguments)))
    """).reshape(2, -1)
    assert ours == pytest.approx(theirs, abs=1e-6)
