"""Runs the Python examples of the manual. tests/cli runs the shell ones."""

import re
from pathlib import Path

import pytest
from support.versions import names_clifford_t_stages

import tessera_plugin
from tessera_plugin.translation import backends

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def read_page(name):
    return PAGES[name].read_text(encoding="utf-8")


def list_programs():
    """Yield the examples of each page as one program, and each recipe as a program of its own."""
    for name in PAGES:
        sections = read_page(name).split("\n## ") if name == "recipes.md" else [read_page(name)]
        for section in sections:
            if program := "".join(re.findall(r"```python\n(.*?)```", section, re.DOTALL)):
                title = section.splitlines()[0].lstrip("# ")
                marks = [names_clifford_t_stages] if title == "Clifford+T" else []
                yield pytest.param(program, id=f"{name}: {title}", marks=marks)


@pytest.mark.parametrize("program", list(list_programs()))
def test_examples_run(program, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(backends, "_REGISTRY", dict(backends._REGISTRY))
    exec(program, {"__name__": "example"})


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", read_page(name))
    assert [link for link in links if not (PAGES[name].parent / link).exists()] == []


def test_the_reference_covers_the_public_names():
    assert set(tessera_plugin.__all__) <= set(re.findall(r"`(\w+)[`(]", read_page("api.md")))
