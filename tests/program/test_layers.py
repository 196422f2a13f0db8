"""The folders of the source use only the layers below them, as doc/extending/architecture.md says."""
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAYERS = [{"base", "problem", "scheme", "solver"}, {"triangulation", "grid", "tetrahedra"},
          {"io", "postprocess"}, {"analysis"}, {"library", "bridge"}]
LAYER_OF = {folder: number for number, folders in enumerate(LAYERS) for folder in folders}


def includes():
    """Yields each file, its folder, and a folder of which it includes a header."""
    for top in ROOT / "source", ROOT / "include/isochor":
        for file in top.glob("*/**/*.*"):
            for used in re.findall(r'#include "isochor/(\w+)/', file.read_text(encoding="utf-8")):
                yield str(file.relative_to(ROOT)), file.relative_to(top).parts[0], used


def test_no_folder_uses_a_layer_above_it():
    found = list(includes())
    assert len(found) > 500
    assert [row for row in found if LAYER_OF[row[2]] > LAYER_OF[row[1]]] == []


def test_engines_know_neither_each_other_nor_do_analyses_know_them():
    blind = {"analysis", "postprocess", *LAYERS[1]}
    assert [file for file, folder, used in includes()
            if folder in blind and used in LAYERS[1] and used != folder] == []
