"""No name that a release had is gone."""
import subprocess
import sys

from support import BUILD, SOURCE


def test_only_an_invented_name_is_missed_and_the_script_cannot_drop_it(tmp_path):
    released = (SOURCE / "tests/released-names.txt").read_text().splitlines()
    invented, left_out = "column titrate/titration.csv invented", "key treegrow.units"
    assert left_out in released
    names = tmp_path / "names.txt"
    names.write_text("\n".join([invented, *(name for name in released if name != left_out)]))
    result = subprocess.run([sys.executable, SOURCE / "scripts/released_names.py", "add", BUILD, names], capture_output=True, text=True)
    assert result.returncode == 1 and result.stderr.splitlines()[1:] == [invented], result.stderr
    assert set(names.read_text().splitlines()) >= {invented, *released}
