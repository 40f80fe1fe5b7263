import importlib
import re

import matplotlib
import pytest

from support.outside import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_page_and_a_heading_and_every_page_is_in_the_readme():
    linked = set()
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page.name} links to {path}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {path}#{anchor}"
            if page.name == "README.md":
                linked.add(target)
    assert set(PAGES[1:]) <= linked


@pytest.mark.parametrize("package", ["processors", "stream", "sim"])
def test_the_public_names_are_exactly_those_documented_and_each_imports(package):
    module = importlib.import_module(f"groundroll.{package}")
    text = (REPOSITORY / "docs/python-api.md").read_text(encoding="utf-8")
    section = text.partition(f"## `groundroll.{package}`")[2].partition("\n## ")[0]
    assert set(re.findall(r"`(\w+)`", section)) == set(module.__all__)
    assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_the_python_examples_run_and_find_the_simulated_vs30(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    names = {}
    text = (REPOSITORY / "docs/python-api.md").read_text(encoding="utf-8")
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, names)
    assert names["profile"].vs30_m_s == pytest.approx(304, rel=0.05)
    assert (tmp_path / "image.png").exists()
