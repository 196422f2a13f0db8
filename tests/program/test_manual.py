"""Every link into the manual leads to a file and a heading, in the checkout and once installed."""
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ISOCHOR_BUILD_DIR", ROOT / "build"))


def prose(page):
    """The page without its fenced and its indented code."""
    return re.sub(r"(?s:```.*?```)|^    .*", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE)


def anchors(page):
    """Those that GitHub makes of the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(root):
    broken = []
    for page in [*sorted(root.glob("*.md"), reverse=True), *sorted((root / "doc").rglob("*.md"))]:
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', prose(page)):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(root)}: {link}")
    return broken


def lost_pages(root, folders):
    """The pages of the manual that the files under `folders` name, and that do not exist."""
    files = [file for folder in folders for file in sorted((root / folder).rglob("*")) if file.is_file()]
    return [f"{file.relative_to(root)}: {page.decode()}" for file in files if file.suffix != ".pyc"
            for page in re.findall(rb"\bdoc/[\w/]+\.md", file.read_bytes())
            if not (root / page.decode()).exists()]


def test_a_missing_file_or_heading_is_found(tmp_path):
    (tmp_path / "README.md").write_text('# Large λ, in `2D`\n[a](#large-λ-in-2d) <img src="lost.png">\n',
                                        encoding="utf-8")
    (tmp_path / "CONTRIBUTING.md").write_text("[a](README.md#lost) [b](https://example.org)\n")
    assert broken_links(tmp_path) == ["README.md: lost.png", "CONTRIBUTING.md: README.md#lost"]
    (tmp_path / "prm").mkdir()
    (tmp_path / "prm/a.prm").write_text("# See doc/lost.md.\n")
    assert lost_pages(tmp_path, ["prm"]) == ["prm/a.prm: doc/lost.md"]


def test_links_resolve_in_the_checkout():
    assert broken_links(ROOT) == []


def test_messages_comments_and_examples_name_only_pages_that_exist():
    assert lost_pages(ROOT, ["app", "benchmark", "cmake", "examples", "include", "prm", "python", "scripts",
                             "source"]) == []


def test_the_indexes_list_every_page():
    listed = {(index.parent / link).resolve() for index in (ROOT / "doc").rglob("README.md")
              for link in re.findall(r"\]\(([^)#]+)", prose(index))}
    assert set((ROOT / "doc").rglob("*.md")) - listed == {ROOT / "doc/README.md"}


def test_links_resolve_in_an_installation_that_has_been_moved(tmp_path):
    subprocess.run(["cmake", "--install", BUILD, "--prefix", tmp_path / "first"], check=True, timeout=600)
    manual = (tmp_path / "first").rename(tmp_path / "second") / "share/doc/isochor"
    assert broken_links(manual) == [] and lost_pages(manual, ["prm", "examples"]) == []
    assert (manual / "examples/tube").is_dir()
