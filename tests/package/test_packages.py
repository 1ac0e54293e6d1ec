"""The .deb, the source archive, and a program outside the checkout that uses the library."""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import h5py
import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = Path(os.environ.get("SWEEPSIM_BUILD", ROOT / "build")).resolve()
PAPER = json.loads((ROOT / "tests/data/expected.json").read_text())[0]

needs_dpkg = pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs dpkg-dev")


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def cached(name):
    return re.search(rf"^{name}:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]


def has_helper():
    return (BUILD / "bin/sweepsim-geo").exists()


def build_consumer(folder, *definitions):
    shutil.copytree(HERE / "consumer", folder / "consumer")
    shutil.copy(ROOT / "tests/model/example_law.cpp", folder / "consumer")
    if sanitizers := cached("SWEEPSIM_SANITIZERS"):
        definitions += (f"-DCMAKE_EXE_LINKER_FLAGS=-fsanitize={sanitizers}",)
    compiler = f"-DCMAKE_CXX_COMPILER={cached('CMAKE_CXX_COMPILER')}"
    call("cmake", "-GNinja", "-S", folder / "consumer", "-B", folder / "b", compiler, *definitions)
    call("cmake", "--build", folder / "b", "-j2")
    return str(folder / "b/consumer")


def assert_runs_the_paper(program, mode, output="", ranks=0):
    lines = program(mode, "paper.toml", output, ranks=ranks).stdout.splitlines()
    assert len(lines) == max(ranks, 1)
    assert len(set(lines)) == 1
    *words, sweep_time = lines[0].split()
    assert words == [cached("CMAKE_PROJECT_VERSION"), "completed", str(len(lines))]
    assert float(sweep_time) == pytest.approx(PAPER["sweep_time"], rel=1e-7)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation, moved after it was made."""
    folder = tmp_path_factory.mktemp("installed")
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "second place")


@pytest.fixture(scope="module")
def consumer(prefix, tmp_path_factory):
    return build_consumer(tmp_path_factory.mktemp("found"), f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.fixture(scope="module")
def source_archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    call("cpack", "--config", BUILD / "CPackSourceConfig.cmake", "-B", folder, cwd=folder)
    return folder / f"sweepsim-{cached('CMAKE_PROJECT_VERSION')}.tar.gz"


def test_find_package(program, consumer):
    program.binary = consumer
    before = set(program.folder.iterdir())
    assert_runs_the_paper(program, "alone")
    assert set(program.folder.iterdir()) == before
    assert_runs_the_paper(program, "mpi", "run.h5", ranks=2)
    with h5py.File(program.folder / "run.h5") as file:
        assert file["finish_time"][()] == pytest.approx(PAPER["finish_time"], rel=1e-7)
    assert "collision" in program("alone", "paper.toml", "", "agents.count=16").stdout


def test_a_program_registers_its_own_law(program, consumer):
    program.binary = str(Path(consumer).with_name("own_law"))
    plain, damped = map(float, program("paper.toml").stdout.split())
    assert plain == pytest.approx(PAPER["sweep_time"], rel=1e-7)
    assert PAPER["optimal_time"] < damped < plain


def test_the_installed_headers_are_those_that_the_manual_offers(prefix):
    folder = prefix / "include"
    installed = {str(path.relative_to(folder)) for path in folder.rglob("*.hpp")}
    manual = (ROOT / "docs/library.md").read_text()
    assert installed == set(re.findall(r"sweepsim/[\w/]+\.hpp", manual))


def test_the_library_throws_input_errors(program, consumer):
    program.binary = consumer
    assert (
        "partition.gain" in program("alone", "paper.toml", "", "partition.gain=-1", code=2).stderr
    )
    assert "MPI_Init" in program("uninitialised", "paper.toml", "", code=2).stderr


@pytest.mark.skipif(not has_helper(), reason="built without GDAL")
def test_the_library_finds_the_helper_on_the_path(program, prefix, consumer):
    program.binary = consumer
    program.environment["PATH"] = f"{prefix / 'bin'}:{os.environ['PATH']}"
    assert (
        "completed" in program("alone", prefix / "share/sweepsim/jobs/fields/pond.toml", "").stdout
    )


@needs_dpkg
def test_the_debian_package(program):
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", program.folder, cwd=program.folder)
    (package,) = program.folder.glob("sweepsim_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    for name in ("openmpi-bin", "libhdf5-openmpi", "libboost-mpi", *["libgdal"] * has_helper()):
        assert name in depends
    recommends = call("dpkg-deb", "--field", package, "Recommends")
    call("dpkg-checkbuilddeps", "-d", f"{depends.strip()}, {recommends.strip()}", os.devnull)

    call("dpkg-deb", "--extract", package, program.folder / "root")
    usr = program.folder / "root/usr"
    assert list(usr.glob("lib*/**/cmake/sweepsim/sweepsim-config.cmake"))
    program.binary = str(usr / "bin/sweepsim")
    jobs = usr / "share/sweepsim/jobs"
    summary = program("run", jobs / "scenarios/paper.toml", "-o", "paper.h5", "--json", ranks=2)
    assert json.loads(summary.stdout)["sweep_time"] == pytest.approx(PAPER["sweep_time"], rel=1e-7)
    if has_helper():
        program("run", jobs / "fields/pond.toml", "-o", "pond.h5")


def test_the_source_archive_has_the_sources_only(source_archive):
    with tarfile.open(source_archive) as archive:
        files = {member.name.split("/", 1)[1] for member in archive if member.isfile()}
    assert not [name for name in files if re.search(r"(^|/)(build/|\.git/|__pycache__)", name)]
    assert not [name for name in files if name.endswith(("CMakeCache.txt", ".o", ".pyc"))]
    assert {"CMakeLists.txt", "tools/slurm-local", "jobs/scenarios/paper.toml"} <= files
    if (ROOT / ".git").exists():
        assert set(call("git", "ls-files", cwd=ROOT).splitlines()) <= files


def test_fetch_content(program, source_archive):
    # A repository made from the archive tests that too, and holds the sources as they were built.
    repository = program.folder / "repository"
    repository.mkdir()
    call("tar", "-xf", source_archive, "--strip-components=1", cwd=repository)
    author = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in (["init", "-b", "main"], ["add", "."], [*author, "commit", "-m", "Import"]):
        call("git", *step, cwd=repository)

    fetched = program.folder / "b/_deps"
    folders = [cached("CMAKE_HOME_DIRECTORY"), cached("sweepsim_BINARY_DIR")]
    folders += [fetched / "sweepsim-src", fetched / "sweepsim-build"]
    launcher = ";".join(map(str, [sys.executable, "-S", HERE / "reuse_objects.py", *folders]))
    flags = f"CXX_FLAGS_{cached('CMAKE_BUILD_TYPE').upper()}"
    as_built = ("BUILD_TYPE", "CXX_FLAGS", flags, "INSTALL_PREFIX")
    as_built = [
        *(f"CMAKE_{name}" for name in as_built),
        "SWEEPSIM_ASSERTIONS",
        "SWEEPSIM_SANITIZERS",
        "SWEEPSIM_UNITY",
    ]
    program.binary = build_consumer(
        program.folder,
        f"-DSWEEPSIM_URL={repository.as_uri()}",
        f"-DCMAKE_CXX_COMPILER_LAUNCHER={launcher}",
        *(f"-D{name}={cached(name)}" for name in as_built),
    )
    assert_runs_the_paper(program, "alone")
    assert_runs_the_paper(program, "mpi", ranks=2)
    assert not list(fetched.glob("sweepsim-build/bin/*"))
