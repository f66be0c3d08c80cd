"""Build the manual into out/site, as `make docs` does.

The Markdown pages in docs/ are the one source. They are copied to out/site-source, beside the
pages that are made from the docstrings and from the experiments, and Sphinx reads that folder.
"""

import re
import shutil
import sys
from pathlib import Path

import api
import gallery
import pictures
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SOURCE = ROOT / "out" / "site-source"
SITE = ROOT / "out" / "site"


def toctree(pages: list[str], caption: str = "") -> str:
    """The lines that put `pages` in the sidebar, below the page that ends with them."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, *pages, "```", ""])


def sidebar() -> str:
    """Each section of docs/index.md that lists pages is a section of the sidebar."""
    home = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    trees = []
    for section in home.split("\n## ")[1:]:
        pages = re.findall(r"^\| \[.*?\]\((\w+)\.md\)", section, re.MULTILINE)
        if "reference" in pages:
            pages += ["api/index", "commands", "contributing"]
        if pages:
            trees.append(toctree(pages, caption=section.splitlines()[0]))
    return "".join(trees)


def place_in_site(file: Path) -> Path:
    """Where a file of the repository goes, below the site's source folder."""
    if file == ROOT / "README.md":
        return Path("index.md")
    if file == ROOT / "CONTRIBUTING.md":
        return Path("contributing.md")
    if file in gallery.scripts(ROOT):
        return Path("gallery", f"{file.stem}.md")
    if file.is_relative_to(ROOT / "docs"):
        return file.relative_to(ROOT / "docs")
    return Path("repository") / file.relative_to(ROOT)


def relinked(text: str, folder: Path) -> str:
    """`text` from a file in `folder`, with its links turned to the site's copies.

    A link to a file that is not a page, such as a module, becomes a download.
    """

    def turn(link: re.Match) -> str:
        file = (folder / link["path"]).resolve()
        if not file.is_file():
            return link[0]  # Sphinx reports it
        place = place_in_site(file)
        if place.parts[0] == "repository":
            (SOURCE / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, SOURCE / place)
        return f"](/{place.as_posix()}"

    return re.sub(r"\]\((?P<path>[\w./-]+)(?=[#)])", turn, text)


def write(place: str | Path, text: str) -> None:
    (SOURCE / place).parent.mkdir(parents=True, exist_ok=True)
    (SOURCE / place).write_text(text, encoding="utf-8")


def gather() -> None:
    """Fill the source folder."""
    shutil.copytree(ROOT / "docs" / "figures", SOURCE / "figures")
    below = {
        "index": sidebar(),
        "experiments": toctree([f"gallery/{script.stem}" for script in gallery.listed(ROOT)]),
    }
    for page in [*ROOT.glob("docs/*.md"), ROOT / "CONTRIBUTING.md"]:
        text = relinked(page.read_text(encoding="utf-8"), page.parent)
        if page.stem == "explore":
            text = pictures.with_explorer(text, SITE)
        write(place_in_site(page), text + below.get(page.stem, ""))

    for script in gallery.scripts(ROOT):
        write(place_in_site(script), relinked(gallery.page(script), script.parent))
        write(f"gallery/{script.stem}.ipynb", gallery.notebook(script))

    write("api/index.md", api.overview() + toctree([f"/{api.place(name)}" for name in api.PUBLIC]))
    for name in api.PUBLIC:
        write(f"{api.place(name)}.rst", api.page(name))
    for name in api.PLOTS:
        pictures.draw_example(api.PUBLIC[name], SOURCE / "plots" / f"{name}.png")
    write("commands.md", api.commands())


if __name__ == "__main__":
    for stale in SOURCE, SITE:
        shutil.rmtree(stale, ignore_errors=True)
    gather()
    options = [
        "--quiet",
        "--fail-on-warning",
        f"--conf-dir={HERE}",
        f"--doctree-dir={SOURCE}/.cache",
    ]
    status = build_main([*options, str(SOURCE), str(SITE)])
    if status == 0:
        print(f"open {SITE / 'index.html'}")
    sys.exit(status)
