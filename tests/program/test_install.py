"""The installed program, the CMake package and the .deb, each used outside the checkout."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ISOCHOR_BUILD_DIR", ROOT / "build"))
EXAMPLE = "share/isochor/prm/paper/smooth_2d.prm"
FILES = ["bin/isochor", "bin/isochor-render", "include/isochor/isochor.h", EXAMPLE,
         "include/isochor/system.h", "include/isochor/model.h", "include/isochor/parts.h",
         "share/isochor/prm/cookbooks/bushing.msh",
         "share/doc/isochor/doc/start/install.md", "share/doc/isochor/CHANGELOG.md",
         "share/doc/isochor/LICENSE",
         "lib/python3/dist-packages/isochor/py.typed"]


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          errors="replace", timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def cached(name):
    """The value of a variable in the build's CMake cache."""
    lines = (BUILD / "CMakeCache.txt").read_text().splitlines()
    return next(line.partition("=")[2] for line in lines if line.startswith(name + ":"))


def assert_solves_example(prefix, isochor, monkeypatch):
    monkeypatch.setenv("ISOCHOR", str(prefix / "bin/isochor"))
    result = isochor(prefix / EXAMPLE, "--set", "Mesh/Cells=16").last
    assert result["solver"]["converged"]
    assert 0 < result["errors"]["stress"] < 0.5


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation that has been moved, to a path with a space."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "my prefix")


def test_installation_is_complete_and_apart_from_the_checkout(prefix):
    assert [name for name in FILES if not (prefix / name).is_file()] == []
    assert os.access(prefix / "bin/isochor-render", os.X_OK)
    package = "".join(file.read_text() for file in prefix.rglob("*.cmake"))
    assert "isochor::isochor" in package
    assert f"{ROOT}/" not in package and f"{BUILD}/" not in package


def test_installed_program_solves_an_installed_example(prefix, isochor, monkeypatch):
    assert_solves_example(prefix, isochor, monkeypatch)


def test_reference_of_the_installed_headers_is_made():
    run("cmake", "--build", BUILD, "--target", "api-docs")
    page = (BUILD / "api/html/classisochor_1_1Elasticity.html").read_text()
    assert "right_hand_side" in page and "from the body force" in page
    assert "Algorithm 3.1" in (BUILD / "api/html/classisochor_1_1TwoGrid.html").read_text()


def build_examples(prefix, names, folder, build_type):
    """Builds copies of the installed examples side by side, unoptimized and without symbols."""
    for name in names:
        shutil.copytree(prefix / "share/isochor/examples" / name, folder / name)
    (folder / "CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.20)\nproject(examples C CXX)\n"
                                           + "".join(f"add_subdirectory({name})\n" for name in names))
    run("cmake", "-S", folder, "-B", folder / "build", f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DCMAKE_CXX_COMPILER={cached('CMAKE_CXX_COMPILER')}", f"-DCMAKE_BUILD_TYPE={build_type}",
        "-DCMAKE_CXX_FLAGS_DEBUG=-O0")
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))
    run("cmake", "--build", folder / "build", "--parallel", jobs)
    programs = {name: folder / "build" / name / name for name in names}
    for program in programs.values():
        libraries = run("ldd", program).lower()
        assert (".g.so" in libraries) == (build_type == "Debug")
        assert sum("libdeal" in line for line in libraries.splitlines()) == 1
    return programs


@pytest.fixture(scope="module")
def debug_examples(prefix, tmp_path_factory):
    """These have deal.II's debug library, which checks how isochor calls it."""
    names = ["adaptive", "tube", "solver_cg"]
    return build_examples(prefix, names, tmp_path_factory.mktemp("debug"), "Debug")


@pytest.fixture(scope="module")
def release_examples(prefix, tmp_path_factory):
    names = ["two_grid", "solver_cg", "mandel", "spectrum"]
    return build_examples(prefix, names, tmp_path_factory.mktemp("release"), "")


def run_on_two_ranks(program, folder):
    return run(cached("ISOCHOR_MPIEXEC"), "-np", "2", program, cwd=folder)


def quoted_output(prefix, name):
    page = (prefix / f"share/doc/isochor/doc/extending/{name}_tutorial.md").read_text()
    return re.search(r"```text\n(.*?)```", page, re.DOTALL).group(1)


@pytest.mark.parametrize("examples", ["release_examples", "debug_examples"])
def test_library_example_builds_against_the_package(request, tmp_path, examples):
    program = request.getfixturevalue(examples)["solver_cg"]
    for launcher in [], [cached("ISOCHOR_MPIEXEC"), "-np", "3"]:
        assert "3660 unknowns" in run(*launcher, program, cwd=tmp_path)


def test_tutorial_program_converges_with_the_debug_library(debug_examples, tmp_path):
    lines = run_on_two_ranks(debug_examples["tube"], tmp_path).splitlines()
    errors = [float(line.split()[-1]) for line in lines]
    assert len(errors) == 3 and errors[2] < 0.6 * errors[1] < 0.36 * errors[0] and errors[2] < 0.01
    assert 'Name="stress" NumberOfComponents="9"' in (tmp_path / "tube_2.pvtu").read_text()


def test_two_grid_tutorial_prints_its_page_and_the_papers_row(prefix, release_examples, tmp_path):
    def counts(text):
        return [int(number) for number in re.findall(r"[0-9]+", text)]

    printed = counts(run_on_two_ranks(release_examples["two_grid"], tmp_path))
    # Rounding moves the counts a little from one processor to another.
    assert printed == pytest.approx(counts(quoted_output(prefix, "two_grid")), abs=2, rel=0.05)
    assert printed[1::4] + [printed[-2]] == pytest.approx([15, 20, 28, 197], abs=3, rel=0.1)


def printed_rows(program, folder):
    return [[float(number) for number in re.findall(r"[0-9][0-9.e-]*", line)]
            for line in run_on_two_ranks(program, folder).splitlines()]


def test_mandels_example_follows_the_series(release_examples, tmp_path):
    _, centre, series, error = zip(*printed_rows(release_examples["mandel"], tmp_path))
    assert centre == pytest.approx(series, abs=0.01) and max(error) < 0.03
    assert 1.02 < centre[0] < centre[1] and centre[-1] < 0.7  # The pressure rises before it falls.


def test_the_spectrum_needs_the_checkerboards(release_examples, tmp_path):
    rows = printed_rows(release_examples["spectrum"], tmp_path)
    _, least, largest, mended_least, mended_largest = zip(*rows)
    assert least[-2] / least[-1] == pytest.approx(4, rel=0.2)
    assert mended_least[-1] > 0.8 * mended_least[-2] and mended_least[-1] > 10 * least[-1]
    assert all(0.99 < value <= 2 for value in largest) and all(0.99 < value <= 3 for value in mended_largest)


def test_adaptive_tutorial_prints_its_page(prefix, debug_examples, tmp_path):
    def figures(text):
        return [float(number) for number in re.findall(r"[0-9]+[.]?[0-9]*", text)]

    printed = figures(run_on_two_ranks(debug_examples["adaptive"], tmp_path))
    quoted = figures(quoted_output(prefix, "adaptive"))
    assert printed[0::3] == quoted[0::3]
    assert printed[1::3] == pytest.approx(quoted[1::3], abs=1.5e-4)
    assert printed[2::3] == pytest.approx(quoted[2::3], abs=1.5e-3)
    assert 'Name="von_mises"' in (tmp_path / "block_0.pvtu").read_text()


def configure_with_altered_deal_ii(folder, setting):
    """Configures an empty program against the real deal.II with one variable of its package changed."""
    real = cached("deal.II_DIR")
    (folder / "deal.IIConfig.cmake").write_text(f'include("{real}/deal.IIConfig.cmake")\nset({setting})\n')
    shutil.copy(f"{real}/deal.IIConfigVersion.cmake", folder)
    (folder / "main.cc").write_text("int main() {}\n")
    (folder / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.20)\nproject(empty C CXX)\n"
        f'include("{ROOT}/cmake/link_dependencies.cmake")\nmessage(STATUS "Missing: ${{isochor_MISSING}}")\n'
        "add_executable(empty main.cc)\n"
        "target_link_libraries(empty $<TARGET_NAME_IF_EXISTS:isochor::deal_ii>)\n")
    return run("cmake", "-S", folder, "-B", folder / "build", f"-DDEAL_II_DIR={folder}")


def test_a_linker_that_deal_ii_names_may_be_missing(tmp_path):
    assert "Missing: \n" in configure_with_altered_deal_ii(tmp_path, "DEAL_II_LINKER_FLAGS -fuse-ld=absent")
    run("cmake", "--build", tmp_path / "build")
    assert (tmp_path / "build/empty").is_file()


def test_a_deal_ii_with_64_bit_indices_is_refused(tmp_path):
    said = configure_with_altered_deal_ii(tmp_path, "DEAL_II_WITH_64BIT_INDICES ON")
    assert "Missing: a deal.II with 32-bit indices" in said


def test_debian_package_names_its_dependencies_and_runs(tmp_path, isochor, monkeypatch):
    if not shutil.which("dpkg-shlibdeps") or cached("deal.II_DIR") != "/usr/share/cmake/deal.II":
        pytest.skip("the .deb is built against Debian's deal.II")
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    [package] = tmp_path.glob("isochor_*.deb")

    depends = run("dpkg-deb", "--field", package, "Depends")
    needed = ["libdeal.ii", "libmuparser", "libtiff", "libnifti2", "openmpi-bin", "libopenblas0",
              "python3-numpy", "python3-tqdm"]
    assert [name for name in needed if name not in depends] == []

    run("dpkg-deb", "--extract", package, tmp_path / "root")
    assert [name for name in FILES if not (tmp_path / "root/usr" / name).is_file()] == []
    assert_solves_example(tmp_path / "root/usr", isochor, monkeypatch)

    monkeypatch.delenv("ISOCHOR")
    monkeypatch.setenv("PATH", f"{tmp_path}/root/usr/bin", prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}/root/usr/lib/python3/dist-packages")
    code = ("from isochor import *; import numpy as np; "
            "result = homogenize(np.ones((4, 4)), {1: isotropic(2.5, 0.25)}, 'affine'); "
            "print(result.effective_stiffness[0, 0])")
    assert float(run(sys.executable, "-c", code, cwd=tmp_path)) == pytest.approx(3, rel=1e-5)
