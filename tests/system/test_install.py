"""What is installed works away from the checkout."""
import os
import re
import shutil
import subprocess
import sys

import pytest

from support import BUILD, SANITIZED, SOURCE, figures

PLAIN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def shell(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Installed in one place, and then moved."""
    folder = tmp_path_factory.mktemp("install")
    shell("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "a préfix")


def from_folder(programs):
    return {**PLAIN, "PATH": f"{programs}:/usr/bin:/bin"}


def run_sample(programs, folder):
    folder.mkdir()
    shell("lungtwin-sample", ".", "--set=voxel_mm=3", cwd=folder, env=from_folder(programs))
    shell("lungtwin", "run", ".", "--set=treegrow.units=300", "--set=calibrate.method=none", cwd=folder, env=from_folder(programs))
    assert figures(folder, "simulate")["runs"]["higher-peep"]["breaths"] == 10 and (folder / "out/report/index.html").exists()
    return folder


@pytest.fixture(scope="module")
def patient(prefix):
    return run_sample(prefix / "bin", prefix.parent / "sample")


def test_any_prefix(prefix, patient):
    second = figures(patient, "compare")["scans"]["peep-16"]
    assert abs(second["tissue_change"]) < 0.08 and second["measured_gain_ml"] > 300 and second["measured_recruitability"] > 0.03
    assert second["registered"] and 0 < second["misplaced"]["proportional"] < 0.5
    assert '"comparisons":[{"name":"peep-16"' in (patient / "out/report/index.html").read_text()
    script = 'source "$0"; COMP_WORDS=(lungtwin run x --from tr); COMP_CWORD=4; _lungtwin lungtwin tr --from; echo "${COMPREPLY[@]}"'
    assert shell("bash", "-c", script, prefix / "share/bash-completion/completions/lungtwin") == "treegrow\n"


@pytest.mark.skipif(not shutil.which("man"), reason="there is no man")
def test_the_manual_page(prefix):
    assert "compare.scans" in shell("man", "-M", prefix / "share/man", "lungtwin-compare")
    assert "titrate" in shell("man", "-M", prefix / "share/man", "lungtwin-segment")


@pytest.mark.skipif(SANITIZED, reason="the sanitizers name the sources")
def test_nothing_leads_back_to_the_checkout(prefix):
    """So to delete it changes nothing."""
    for path in prefix.rglob("*"):
        assert path.resolve().is_relative_to(prefix)
        if path.is_file():
            assert not re.search(b"|".join(re.escape(os.fsencode(folder)) for folder in (SOURCE, BUILD)), path.read_bytes()), path


@pytest.mark.skipif(SANITIZED, reason="a plain program cannot load a sanitized library")
def test_the_c_example_builds_with_cmake_and_with_pkg_config(prefix, patient, tmp_path):
    examples = prefix / "share/lungtwin/examples"
    shell("cmake", "-S", examples, "-B", tmp_path, "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", tmp_path)
    (usual, low, high), (stiff, _, _) = (map(float, found) for found in re.findall(r"plateau (\S+) mbar \((\S+) to (\S+)\)", shell(tmp_path / "ventilate", patient)))
    assert low < usual < high and stiff > usual + 1
    (tmp_path / "prefix").symlink_to(prefix)
    (description,) = (tmp_path / "prefix").glob("lib*/**/lungtwin.pc")
    flags = shell("pkg-config", "--cflags", "--libs", "lungtwin", env={**PLAIN, "PKG_CONFIG_PATH": str(description.parent)}).split()
    shell("c++", "-fsyntax-only", "-Wall", "-Wpedantic", "-Werror", prefix / "include/lungtwin.h")
    shell("cc", "-std=c99", "-Wall", "-Wpedantic", "-Werror", examples / "ventilate.c", *flags, f"-Wl,-rpath,{description.parents[1]}", "-o", tmp_path / "plain")
    peak, held = map(float, re.search(r"from (\S+) to (\S+) mbar", shell(tmp_path / "plain")).groups())
    assert peak > held + 2 > 14


@pytest.mark.skipif(SANITIZED, reason="Python cannot load a sanitized library")
def test_the_python_examples_run(prefix, patient, tmp_path):
    """The prefix stands for ~/.local, where Python looks by itself. One process spares three starts of Matplotlib."""
    script = f"""
import runpy, sys, lungtwin
assert lungtwin.__file__.startswith({str(prefix)!r}) and lungtwin.Case({str(patient)!r}, {{"treegrow.units": 300}}).run(to="treegrow").units().rows == 300
for name, *arguments in ("profile_and_loop", {str(patient)!r}), ("sensitivity", {str(patient)!r}), ("controller",), ("virtual_trial", "1"):
    sys.argv[1:] = arguments
    runpy.run_path(f"{prefix}/share/lungtwin/examples/{{name}}.py")
"""
    printed = shell(sys.executable, "-Bc", script, cwd=tmp_path, env={**PLAIN, "PYTHONUSERBASE": str(prefix)})
    assert {path.name for path in tmp_path.iterdir()} == {f"{path.stem}.png" for path in (SOURCE / "examples").glob("*.py")}
    assert "plateau_mbar is" in printed and len(re.findall(r"PEEP \d+: tidal strain 0\.\d+", printed)) == 2 and printed.count("of the tissue opens") == 3
    (passive_ml, passive_mbar), (active_ml, active_mbar) = (map(float, found) for found in re.findall(r"(\d+) ml with (\S+) mbar", printed))
    assert [passive_ml, active_ml] == pytest.approx([420, 420], abs=15) and active_mbar < passive_mbar - 2


@pytest.mark.skipif(SANITIZED or not shutil.which("dpkg-shlibdeps") or "CONDA_PREFIX" in os.environ, reason="only a plain build on Debian is packaged")
def test_the_package(prefix, patient, tmp_path):
    """It holds the same files. Each program starts, and the stages that need no scan run again."""
    shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("*.deb")
    needs = shell("dpkg-deb", "--field", package, "Depends")
    assert all(name in needs for name in ("libinsighttoolkit5", "libvtk9", "libgsl", "libyaml")) and "-dev" not in needs
    shell("dpkg", "-x", package, tmp_path / "root")
    usr = tmp_path / "root/usr"
    assert {path.relative_to(usr) for path in usr.rglob("*.*")} >= {path.relative_to(prefix) for path in prefix.rglob("*.*") if "site-packages" not in str(path) and not path.is_dir()}
    for program in (prefix / "bin").iterdir():
        assert shell(usr / "bin" / program.name, "--version").startswith("lungtwin ")
    case = shutil.copytree(patient, tmp_path / "sample")
    shutil.rmtree(case / "out/report")
    shell("lungtwin", "run", ".", "--set=treegrow.units=200", "--set=calibrate.method=none", "--set=compare=", "--set=simulate.runs={short: [pressure_control]}", cwd=case, env=from_folder(usr / "bin"))
    assert figures(case, "simulate")["runs"]["short"]["breaths"] == 10 and (case / "out/report/index.html").exists()
    shell(sys.executable, "-Bc", "import lungtwin; lungtwin.Case('.').units()", cwd=case, env={**PLAIN, "PYTHONPATH": str(usr / "lib/python3/dist-packages")})
